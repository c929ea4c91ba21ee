package breach

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math/bits"
)

// An index file is a header, a table of shards, perhaps a bitmap of the ranges
// it holds, and each shard's fingerprints. All of it is cut into pieces that
// end in their own checksum, so a look-up verifies every byte it relies on
// without reading the rest.
const (
	magic         = "PWGBREAC"
	formatVersion = 1

	checksumSize = 4
	headerSize   = 64
	recordSize   = 32
	blockSize    = 1024
	blockPayload = blockSize - checksumSize

	maxShardBits = 12
	bitmapSize   = rangeCount / 8

	flagGapsAreErrors = 1
)

// Info describes an index.
type Info struct {
	Version         int    `json:"version"` // of the file format
	Hash            Hash   `json:"hash"`
	FingerprintBits int    `json:"fingerprint_bits"` // 16 or 32
	Entries         uint64 `json:"entries"`          // distinct hashes
	Bytes           uint64 `json:"bytes"`
	MinCount        uint64 `json:"min_count"` // hashes seen less often were left out
	MissingRanges   int    `json:"missing_ranges"`
	GapsAreErrors   bool   `json:"gaps_are_errors"` // a look-up in a missing range fails instead of passing
}

type header struct {
	Info
	shardBits uint8
	// id is derived from the entries and seeds every checksum but the header's,
	// so that a piece of another index never passes for one of this.
	id uint32
}

func (h *header) marshal() []byte {
	le := binary.LittleEndian
	var flags byte
	if h.GapsAreErrors {
		flags = flagGapsAreErrors
	}
	b := le.AppendUint32([]byte(magic), formatVersion)
	b = append(b, byte(h.Hash), byte(h.FingerprintBits), h.shardBits, flags)
	b = le.AppendUint64(le.AppendUint64(le.AppendUint64(b, h.Entries), h.MinCount), h.Bytes)
	b = le.AppendUint32(le.AppendUint32(b, uint32(h.MissingRanges)), h.id)
	b = append(b, make([]byte, headerSize-checksumSize-len(b))...)
	return appendSealed(nil, b, 0, 0)
}

// parseHeader reads the header of a whole file and checks the file's length.
func parseHeader(file []byte) (header, error) {
	le := binary.LittleEndian
	if !bytes.HasPrefix([]byte(magic), file[:min(len(file), len(magic))]) {
		return header{}, errors.New("not a breach index\nhint: make one with `pwgate breach build`")
	}
	if len(file) < headerSize {
		return header{}, damaged("it is truncated to %d bytes", len(file))
	}
	if version := le.Uint32(file[8:]); version != formatVersion {
		return header{}, fmt.Errorf("the index has format version %d, and this program reads version %d\nhint: upgrade pwgate or build the index again", version, formatVersion)
	}
	b, err := unseal(file, 0, 0, headerSize-checksumSize)
	if err != nil {
		return header{}, err
	}
	h := header{shardBits: b[14], id: le.Uint32(b[44:]), Info: Info{
		Version: formatVersion, Hash: Hash(b[12]), FingerprintBits: int(b[13]), GapsAreErrors: b[15] == flagGapsAreErrors,
		Entries: le.Uint64(b[16:]), MinCount: le.Uint64(b[24:]), Bytes: le.Uint64(b[32:]), MissingRanges: int(le.Uint32(b[40:])),
	}}
	switch size := uint64(len(file)); {
	case h.Hash != SHA1 && h.Hash != NTLM, h.FingerprintBits != 16 && h.FingerprintBits != 32,
		h.shardBits > maxShardBits, b[15] > flagGapsAreErrors:
		return header{}, damaged("its header holds impossible values")
	case size < h.Bytes:
		return header{}, damaged("it is truncated to %d of %d bytes", size, h.Bytes)
	case size > h.Bytes:
		return header{}, damaged("it has %d bytes after its end", size-h.Bytes)
	}
	return h, nil
}

func damaged(format string, args ...any) error {
	return fmt.Errorf("the index is damaged: %s\nhint: copy or build it again", fmt.Sprintf(format, args...))
}

func (h *header) shards() int { return 1 << h.shardBits }

func recordOffset(shard int) uint64 { return headerSize + uint64(shard)*recordSize }

func (h *header) bitmap() region {
	r := region{offset: recordOffset(h.shards())}
	if h.GapsAreErrors {
		r.length = bitmapSize
	}
	return r
}

// filter is a shard's record: the shape of a three-way binary fuse filter.
type filter struct {
	offset        uint64
	seed          uint64
	segmentLength uint32
	segmentCount  uint32
	entries       uint32 // with none, the shard has no fingerprints
}

func (f *filter) marshal() []byte {
	le := binary.LittleEndian
	b := le.AppendUint64(le.AppendUint64(nil, f.offset), f.seed)
	return le.AppendUint32(le.AppendUint32(le.AppendUint32(b, f.segmentLength), f.segmentCount), f.entries)
}

func (h *header) filter(file []byte, shard int) (filter, error) {
	le := binary.LittleEndian
	b, err := unseal(file, h.id, recordOffset(shard), recordSize-checksumSize)
	if err != nil {
		return filter{}, err
	}
	f := filter{le.Uint64(b), le.Uint64(b[8:]), le.Uint32(b[16:]), le.Uint32(b[20:]), le.Uint32(b[24:])}
	shaped := bits.OnesCount32(f.segmentLength) == 1 && f.segmentCount > 0 && f.slotCount() <= 1<<32
	if f.offset > uint64(len(file)) || f.entries > 0 && !shaped {
		return filter{}, damaged("shard %d has an impossible shape", shard)
	}
	return f, nil
}

func (f *filter) slotCount() uint64 {
	if f.entries == 0 {
		return 0
	}
	return (uint64(f.segmentCount) + 2) * uint64(f.segmentLength)
}

func (h *header) fingerprints(f *filter) region {
	return region{f.offset, f.slotCount() * uint64(h.FingerprintBits/8)}
}

// probe returns the three slots whose values, XORed, equal the low bits of
// fingerprint if the key is in the filter. It repeats xorfilter's arithmetic,
// which the library keeps private, and so pins the file format whatever later
// versions of the library do.
func (f *filter) probe(key uint64) (first, second, third, fingerprint uint64) {
	x := mix(key + f.seed)
	length := uint64(f.segmentLength)
	first, _ = bits.Mul64(x, uint64(f.segmentCount)*length)
	return first, (first + length) ^ (x >> 18 & (length - 1)), (first + 2*length) ^ (x & (length - 1)), x ^ x>>32
}

// mix is MurmurHash3's 64-bit finaliser.
func mix(x uint64) uint64 {
	x = (x ^ x>>33) * 0xff51afd7ed558ccd
	x = (x ^ x>>33) * 0xc4ceb9fe1a85ec53
	return x ^ x>>33
}

// region is a run of bytes that is stored as checksummed blocks.
type region struct {
	offset uint64 // in the file
	length uint64 // without the checksums
}

func (r region) blocks() uint64 { return (r.length + blockPayload - 1) / blockPayload }

func (r region) end() uint64 { return r.offset + r.length + r.blocks()*checksumSize }

// from returns the verified bytes from position to the end of their block.
func (r region) from(file []byte, id uint32, position uint64) ([]byte, error) {
	block := position / blockPayload
	payload, err := unseal(file, id, r.offset+block*blockSize, min(blockPayload, r.length-block*blockPayload))
	if err != nil {
		return nil, err
	}
	return payload[position%blockPayload:], nil
}

func (r region) verify(file []byte, id uint32) error {
	for position := uint64(0); position < r.length; position += blockPayload {
		if _, err := r.from(file, id, position); err != nil {
			return err
		}
	}
	return nil
}

// appendBlocks appends payload as a region that will start at offset.
func appendBlocks(dst, payload []byte, id uint32, offset uint64) []byte {
	for ; len(payload) > 0; offset += blockSize {
		n := min(len(payload), blockPayload)
		dst, payload = appendSealed(dst, payload[:n], id, offset), payload[n:]
	}
	return dst
}

func appendSealed(dst, payload []byte, id uint32, offset uint64) []byte {
	return binary.LittleEndian.AppendUint32(append(dst, payload...), checksum(payload, id, offset))
}

func unseal(file []byte, id uint32, offset, length uint64) ([]byte, error) {
	if offset+length+checksumSize > uint64(len(file)) {
		return nil, damaged("it ends before byte %d", offset+length+checksumSize)
	}
	payload := file[offset : offset+length]
	if binary.LittleEndian.Uint32(file[offset+length:]) != checksum(payload, id, offset) {
		return nil, damaged("the checksum of the bytes at %d is wrong", offset)
	}
	return payload, nil
}

// checksum covers the offset too, so a sound piece in the wrong place fails.
func checksum(payload []byte, id uint32, offset uint64) uint32 {
	return crc32.Update(id^uint32(offset)^uint32(offset>>32), crc32.IEEETable, payload)
}

// rangeSet has a bit for each range.
type rangeSet [bitmapSize]byte

func (s *rangeSet) add(r uint64) { s[r/8] |= 1 << (r % 8) }

// missing returns how many ranges are absent, and the first of them.
func (s *rangeSet) missing() (count, first int) {
	for i, b := range s {
		if count == 0 && b != 0xFF {
			first = 8*i + bits.TrailingZeros8(^b)
		}
		count += bits.OnesCount8(^b)
	}
	return count, first
}
