package fst

import (
	"encoding/binary"
	"sync/atomic"

	"github.com/cespare/xxhash/v2"
)

const (
	blockSize    = 8192
	checksumSize = 8
	// The largest node has 256 edges, each with a label, an address and an output.
	maxNodeSize = 256*(1+8+8) + 8 + 3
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
		sums = binary.LittleEndian.AppendUint64(sums, checksum(data, block))
	}
	return sums
}

// ChecksumsSize returns the length of the Checksums of so many bytes.
func ChecksumsSize(dataSize int) int { return blockCount(dataSize) * checksumSize }

func blockCount(dataSize int) int { return (dataSize + blockSize - 1) / blockSize }

// checksum covers every node whose top byte is in the block, so it reaches back
// into the block before.
func checksum(data []byte, block int) uint64 {
	start := block * blockSize
	return xxhash.Sum64(data[max(start-maxNodeSize, 0):min(start+blockSize, len(data))])
}

func newGuard(data, checksums []byte) *guard {
	return &guard{data, checksums, make([]atomic.Uint32, blockCount(len(data))/32+1)}
}

func (g *guard) check(top int) {
	block := top / blockSize
	word, bit := &g.verified[block/32], uint32(1)<<(block%32)
	if word.Load()&bit != 0 {
		return
	}
	if checksum(g.data, block) != binary.LittleEndian.Uint64(g.checksums[block*checksumSize:]) {
		panic(ErrDamaged)
	}
	word.Or(bit)
}
