package fst

import (
	"encoding/binary"
	"sync/atomic"

	"github.com/cespare/xxhash/v2"
)

const (
	// BlockSize is that of a page of memory. If a mapped graph starts on a
	// multiple of it, verifying touches no page that the walk would not.
	BlockSize    = 4096
	checksumSize = 4
)

// guard verifies a graph block by block as it is used, so that opening one
// costs the same whatever its size.
type guard struct {
	data, checksums []byte
	verified        []atomic.Uint32 // a bit for each block
}

// Checksums returns what LoadChecked needs to notice damage to data.
func Checksums(data []byte) []byte {
	sums := make([]byte, 0, ChecksumsSize(len(data)))
	for block := range blockCount(len(data)) {
		sums = binary.LittleEndian.AppendUint32(sums, checksum(data, block))
	}
	return sums
}

// ChecksumsSize returns the length of the Checksums of so many bytes.
func ChecksumsSize(dataSize int) int { return blockCount(dataSize) * checksumSize }

func blockCount(dataSize int) int { return (dataSize + BlockSize - 1) / BlockSize }

func checksum(data []byte, block int) uint32 {
	start := block * BlockSize
	return uint32(xxhash.Sum64(data[start:min(start+BlockSize, len(data))]))
}

func newGuard(data, checksums []byte) *guard {
	return &guard{data, checksums, make([]atomic.Uint32, blockCount(len(data))/32+1)}
}

// checkNode verifies a node's first three bytes, which tell its size, and then the rest.
func (g *guard) checkNode(top int) {
	g.check(top-2, top)
	const largestSingle = 3 + 8 + 8
	size := largestSingle
	if g.data[top]&singleEdge == 0 {
		count, at := edgeCount(g.data, top)
		addressSize, outputSize := fieldSizes(g.data[at])
		size = 3 + count*(1+addressSize+outputSize) + outputSize
	}
	g.check(max(top-size, 0), top)
}

// check verifies the blocks that hold the bytes from first to last.
func (g *guard) check(first, last int) {
	for block := first / BlockSize; block <= last/BlockSize; block++ {
		word, bit := &g.verified[block/32], uint32(1)<<(block%32)
		if word.Load()&bit != 0 {
			continue
		}
		if checksum(g.data, block) != binary.LittleEndian.Uint32(g.checksums[block*checksumSize:]) {
			panic(ErrDamaged)
		}
		word.Or(bit)
	}
}
