package breach

import (
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"runtime/debug"

	"github.com/edsrzf/mmap-go"
)

// mapping is an index file in memory.
type mapping struct {
	header
	file mmap.MMap
}

func mapIndex(path string) (*mapping, error) {
	file, err := mapFile(path)
	if err != nil {
		return nil, err
	}
	m := &mapping{file: file}
	if err := m.readHeader(); err != nil {
		m.close()
		return nil, err
	}
	return m, nil
}

func mapFile(path string) (mmap.MMap, error) {
	// Opening a named pipe would block, so look first.
	switch info, err := os.Stat(path); {
	case err != nil:
		return nil, withoutPath(err)
	case !info.Mode().IsRegular():
		return nil, errors.New("not a breach index, nor a regular file\nhint: `pwgate breach build` makes an index from a folder of ranges")
	case info.Size() == 0:
		return nil, damaged("it is empty")
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, withoutPath(err)
	}
	defer f.Close()
	return mmap.Map(f, mmap.RDONLY, 0)
}

// withoutPath drops the path from a file error, for callers that name it themselves.
func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*os.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

func (m *mapping) close() {
	_ = m.file.Unmap() // read-only, so nothing can be lost
}

// catchFault turns a memory fault into an error. Reading a mapping faults when
// the file has been truncated in place, as cp does, or the disk fails. Defer it
// with the result of debug.SetPanicOnFault(true).
func catchFault(previous bool, err *error) {
	debug.SetPanicOnFault(previous)
	switch cause := recover().(type) {
	case nil:
	case interface{ Addr() uintptr }:
		*err = errors.New("the index was cut short or became unreadable while in use\nhint: replace an index by renaming the new file over it, not by copying")
	default:
		panic(cause)
	}
}

func (m *mapping) readHeader() (err error) {
	defer catchFault(debug.SetPanicOnFault(true), &err)
	m.header, err = parseHeader(m.file)
	return err
}

// errGap is the answer for a range that an index knows it lacks. It doesn't
// name the range, which is part of the password's hash.
type errGap struct{}

func (errGap) Error() string {
	return "the index is partial and lacks this password's range\nhint: finish the download and build the index again"
}

func (m *mapping) contains(key uint64) (found bool, err error) {
	defer catchFault(debug.SetPanicOnFault(true), &err)
	if m.GapsAreErrors {
		b, err := m.bitmap().from(m.file, m.id, rangeOf(key)/8)
		if err != nil {
			return false, err
		}
		if b[0]&(1<<(rangeOf(key)%8)) == 0 {
			return false, errGap{}
		}
	}
	f, err := m.filter(m.file, int(key>>(64-m.shardBits)))
	if err != nil || f.entries == 0 {
		return false, err
	}
	first, second, third, rest := f.probe(key)
	for _, slot := range [...]uint64{first, second, third} {
		b, err := m.fingerprints(&f).from(m.file, m.id, slot*uint64(m.FingerprintBits/8))
		if err != nil {
			return false, err
		}
		if m.FingerprintBits == 16 {
			rest ^= uint64(binary.LittleEndian.Uint16(b))
		} else {
			rest ^= uint64(binary.LittleEndian.Uint32(b))
		}
	}
	return rest&(1<<m.FingerprintBits-1) == 0, nil
}

// shardsRead is how far a walk over a file's shards got.
type shardsRead struct {
	count   int
	entries uint64
	end     uint64
}

// walkShards verifies the shards in order and stops at the first that is unsound.
func (m *mapping) walkShards() (read shardsRead, err error) {
	defer catchFault(debug.SetPanicOnFault(true), &err)
	read.end = m.bitmap().end()
	for ; read.count < m.shards(); read.count++ {
		f, err := m.filter(m.file, read.count)
		if err != nil {
			return read, err
		}
		if f.offset != read.end {
			return read, damaged("shard %d is out of place", read.count)
		}
		if err := m.fingerprints(&f).verify(m.file, m.id); err != nil {
			return read, err
		}
		read.entries += uint64(f.entries)
		read.end = m.fingerprints(&f).end()
	}
	return read, nil
}

func (m *mapping) verify() (err error) {
	defer catchFault(debug.SetPanicOnFault(true), &err)
	read, err := m.walkShards()
	if err != nil {
		return err
	}
	if read.entries != m.Entries || read.end != m.Bytes {
		return damaged("its shards don't add up to what its header says")
	}
	return m.bitmap().verify(m.file, m.id)
}

// Verify checks every byte of the index at path.
func Verify(path string) (Info, error) {
	m, err := mapIndex(path)
	if err == nil {
		defer m.close()
		err = m.verify()
	}
	if err != nil {
		return Info{}, indexError(path, err)
	}
	return m.Info, nil
}

func indexError(path string, err error) error {
	return fmt.Errorf("breach index %s: %w", path, err)
}
