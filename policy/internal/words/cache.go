package words

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/cespare/xxhash/v2"
	"github.com/edsrzf/mmap-go"
	"github.com/gofrs/flock"

	"github.com/pwgate/pwgate/policy/internal/words/fst"
)

// An index file holds the magic, the list's digest, the form and the graph's
// size, each in eight bytes. The graph and its checksums follow from the second
// block on. The magic's number must rise whenever the same list would compile
// to another file.
const (
	magic      = "pwgidx02"
	headerSize = 32
	// Below this size, reading a list is as quick as recalling its digest.
	minRememberedSize = 32 << 10
)

// cache is the files that one form of one list has in the cache folder:
//
//	NAME.stamp            the list's stamp and digest, shared by its forms
//	NAME.FORM.DIGEST.idx  the index
//	NAME.FORM.lock        held while compiling
//
// An index is named for its content and never rewritten in place, so processes
// that have the old one mapped are not disturbed. The zero cache holds nothing.
type cache struct {
	name string // a path without its endings
	form Form
}

func (id identity) cache() cache {
	if id.cacheDir == "" {
		return cache{}
	}
	// A relative path keeps the cache valid when the home is moved or mounted.
	place, err := filepath.Rel(id.cacheDir, id.path)
	if err != nil {
		place = id.path
	}
	name := fmt.Sprintf("%.40s-%016x", filepath.Base(id.path), xxhash.Sum64String(place))
	return cache{filepath.Join(id.cacheDir, name), id.form}
}

func (c cache) formPrefix() string { return fmt.Sprintf("%s.%d.", c.name, c.form) }

func (c cache) indexPath(digest uint64) string {
	return fmt.Sprintf("%s%016x.idx", c.formPrefix(), digest)
}

func (c cache) header(digest uint64, graphSize int) []byte {
	return appendNumbers([]byte(magic), digest, uint64(c.form), uint64(graphSize))
}

func appendNumbers(out []byte, numbers ...uint64) []byte {
	for _, n := range numbers {
		out = binary.LittleEndian.AppendUint64(out, n)
	}
	return out
}

// open maps the index of the list with a digest. It returns nil if there is no
// sound one, whatever the reason: the remedy is always to compile.
func (c cache) open(digest uint64) *index {
	if c.name == "" {
		return nil
	}
	f, err := os.Open(c.indexPath(digest))
	if err != nil {
		return nil
	}
	defer f.Close()
	header := make([]byte, headerSize)
	if _, err := f.ReadAt(header, 0); err != nil {
		return nil
	}
	size := int(binary.LittleEndian.Uint64(header[headerSize-8:]))
	if size < 0 || !bytes.Equal(header, c.header(digest, size)) {
		return nil
	}
	mapping, err := mmap.Map(f, mmap.RDONLY, 0)
	if err != nil {
		return nil
	}
	body := mapping[min(fst.BlockSize, len(mapping)):]
	size = min(size, len(body))
	graph, err := fst.LoadChecked(body[:size], body[size:])
	if err != nil {
		unmap(mapping)
		return nil
	}
	opened := &index{graph: graph, digest: digest}
	runtime.AddCleanup(opened, unmap, mapping)
	return opened
}

func unmap(mapping mmap.MMap) { _ = mapping.Unmap() }

// lock keeps other processes from compiling the same index, and reports whether
// the cache can be written.
func (c cache) lock() (unlock func(), writable bool) {
	if c.name == "" || os.MkdirAll(filepath.Dir(c.name), 0o700) != nil {
		return func() {}, false
	}
	lock := flock.New(c.formPrefix() + "lock")
	return func() { _ = lock.Close() }, lock.Lock() == nil
}

// store writes an index and removes its forerunners. The caller holds the lock,
// so one temporary name will do, and a killed run leaves nothing for good. There
// is no sync: what a power cut tears, the checksums notice.
func (c cache) store(digest uint64, graph []byte) error {
	temporary, final := c.formPrefix()+"new", c.indexPath(digest)
	f, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	padding := make([]byte, fst.BlockSize-headerSize)
	for _, part := range [][]byte{c.header(digest, len(graph)), padding, graph, fst.Checksums(graph)} {
		if err == nil {
			_, err = f.Write(part)
		}
	}
	if err = errors.Join(err, f.Close()); err == nil {
		err = os.Rename(temporary, final)
	}
	if err != nil {
		_ = os.Remove(temporary)
		return err
	}
	c.removeIndexesBut(final)
	return nil
}

// removeIndexesBut may fail where a file is still mapped (Windows); the next
// change of the list tries again.
func (c cache) removeIndexesBut(keep string) {
	dir, prefix := filepath.Dir(c.name), c.formPrefix()
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		if path != keep && strings.HasPrefix(path, prefix) && strings.HasSuffix(path, ".idx") {
			_ = os.Remove(path)
		}
	}
}

// stampRecord ends in its own checksum, so a torn or mixed one never matches.
func stampRecord(s stamp, digest uint64) []byte {
	record := appendNumbers(nil, digest, uint64(s.size), uint64(s.modified), uint64(s.changed))
	return appendNumbers(record, xxhash.Sum64(record))
}

func (c cache) remembers(s stamp) bool {
	return c.name != "" && s.settled && s.size >= minRememberedSize
}

func (c cache) recallDigest(now stamp) (digest uint64, known bool) {
	if !c.remembers(now) {
		return 0, false
	}
	record, err := os.ReadFile(c.name + ".stamp")
	if err != nil || len(record) < 8 {
		return 0, false
	}
	digest = binary.LittleEndian.Uint64(record)
	return digest, bytes.Equal(record, stampRecord(now, digest))
}

// rememberDigest only saves time, so it may fail.
func (c cache) rememberDigest(s stamp, digest uint64) {
	if c.remembers(s) && os.MkdirAll(filepath.Dir(c.name), 0o700) == nil {
		_ = os.WriteFile(c.name+".stamp", stampRecord(s, digest), 0o600)
	}
}
