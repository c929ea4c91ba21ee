package breach

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"hash/crc32"
	"io"
	"os"
	"slices"
	"unsafe"
)

const buckets = 1 << maxShardBits

func bucketOf(key uint64) uint64 { return key >> (64 - maxShardBits) }

// signature identifies a source's state and the options it is read with. Work
// saved under another signature is thrown away.
type signature [sha256.Size]byte

// cursor is how far the source has been read and what was found on the way.
type cursor struct {
	Position int64 // in the source's own unit
	Done     int64 // as last reported
	Lines    int64
	Rows     uint64
	KeySum   uint64 // independent of the rows' order, so the index is too
	Hash     Hash
	Finished bool
}

// runHeader precedes each run's keys, and a checksum of both follows them.
type runHeader struct {
	Signature signature
	Cursor    cursor
	Starts    [buckets + 1]uint32
}

// run is a batch of keys on disk, grouped by bucket.
type run struct {
	keysAt int64
	starts [buckets + 1]uint32
}

// spill collects a source's keys in an append-only file of runs. Grouping each
// run by bucket lets input come in any order, and each run ends a stretch of
// the source, so it is also the point that a killed build resumes from.
// Checksums stand in for syncing: a torn run is dropped and read again.
type spill struct {
	file      *os.File
	signature signature
	size      int64
	runs      []*run
	cursor    cursor
	seen      rangeSet

	savedRows uint64
	pending   []uint64
	grouped   []uint64
}

// openSpill opens the file at path and keeps the sound runs with this signature.
func openSpill(path string, sig signature) (*spill, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return nil, err
	}
	s := &spill{file: file, signature: sig}
	for s.recoverRun() {
		s.savedRows = s.cursor.Rows
	}
	if err := file.Truncate(s.size); err != nil {
		_ = file.Close()
		return nil, err
	}
	return s, nil
}

// recoverRun reads the next run and reports whether it was sound.
func (s *spill) recoverRun() bool {
	var (
		h    runHeader
		seen rangeSet
		want uint32
		sum  = crc32.NewIEEE()
		in   = io.TeeReader(s.file, sum)
	)
	if binary.Read(in, binary.NativeEndian, &h) != nil || h.Signature != s.signature {
		return false
	}
	if _, err := io.ReadFull(in, seen[:]); err != nil {
		return false
	}
	if _, err := io.CopyN(sum, s.file, 8*int64(h.Starts[buckets])); err != nil {
		return false
	}
	if binary.Read(s.file, binary.NativeEndian, &want) != nil || want != sum.Sum32() {
		return false
	}
	s.cursor, s.seen = h.Cursor, seen
	s.noteRun(&h)
	return true
}

func (s *spill) noteRun(h *runHeader) {
	keysAt := s.size + int64(binary.Size(h)) + bitmapSize
	s.runs = append(s.runs, &run{keysAt, h.Starts})
	s.size = keysAt + 8*int64(h.Starts[buckets]) + checksumSize
}

// add records a row. One that isn't kept still shows that its range is present.
func (s *spill) add(key uint64, keep bool) {
	s.seen.add(rangeOf(key))
	s.cursor.Rows++
	if keep {
		s.pending = append(s.pending, key)
		s.cursor.KeySum += mix(key)
	}
}

func (s *spill) unsavedRows() uint64 { return s.cursor.Rows - s.savedRows }

// save appends the pending keys and the cursor as a run.
func (s *spill) save() error {
	h := &runHeader{Signature: s.signature, Cursor: s.cursor}
	s.groupPending(&h.Starts)
	var head bytes.Buffer
	if err := binary.Write(&head, binary.NativeEndian, h); err != nil {
		return err
	}
	head.Write(s.seen[:])
	keys := keyBytes(s.grouped)
	sum := crc32.Update(crc32.ChecksumIEEE(head.Bytes()), crc32.IEEETable, keys)
	out := io.NewOffsetWriter(s.file, s.size)
	for _, part := range [][]byte{head.Bytes(), keys, binary.NativeEndian.AppendUint32(nil, sum)} {
		if _, err := out.Write(part); err != nil {
			return err
		}
	}
	s.noteRun(h)
	s.pending, s.savedRows = s.pending[:0], s.cursor.Rows
	return nil
}

// groupPending is a counting sort by bucket. It is stable, so sorted input stays sorted.
func (s *spill) groupPending(starts *[buckets + 1]uint32) {
	for _, key := range s.pending {
		starts[bucketOf(key)+1]++
	}
	for b := range buckets {
		starts[b+1] += starts[b]
	}
	next := *starts
	s.grouped = slices.Grow(s.grouped[:0], len(s.pending))[:len(s.pending)]
	for _, key := range s.pending {
		s.grouped[next[bucketOf(key)]] = key
		next[bucketOf(key)]++
	}
}

// count returns the number of keys, repeats included, in buckets [from, to).
func (s *spill) count(from, to int) (keys int) {
	for _, r := range s.runs {
		keys += int(r.starts[to] - r.starts[from])
	}
	return keys
}

// load returns the distinct keys of buckets [from, to), reusing buffer.
func (s *spill) load(buffer []uint64, from, to int) ([]uint64, error) {
	keys := slices.Grow(buffer[:0], s.count(from, to))
	for _, r := range s.runs {
		start := len(keys)
		keys = keys[:start+int(r.starts[to]-r.starts[from])]
		if _, err := s.file.ReadAt(keyBytes(keys[start:]), r.keysAt+8*int64(r.starts[from])); err != nil {
			return nil, err
		}
	}
	slices.Sort(keys)
	return slices.Compact(keys), nil
}

// keyBytes views keys as bytes in this machine's order, which the signature covers.
func keyBytes(keys []uint64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(keys))), 8*len(keys)) // same memory, same length
}
