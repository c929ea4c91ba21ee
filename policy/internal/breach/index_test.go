package breach

import (
	"bytes"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// The files in testdata/breach were written by format version 1 and are never
// regenerated: every later version must still read them.
func TestVersion1IndexesStillOpen(t *testing.T) {
	for name, want := range map[string]Info{
		"v1-sha1-16.idx": {Hash: SHA1, FingerprintBits: 16},
		"v1-ntlm-32.idx": {Hash: NTLM, FingerprintBits: 32, GapsAreErrors: true},
	} {
		path := filepath.Join("..", "..", "..", "testdata", "breach", name)
		info := must(Verify(path))
		want.Version, want.Entries, want.MinCount, want.Bytes, want.MissingRanges = 1, 1000, 1, info.Bytes, info.MissingRanges
		index := open(t, path)
		if hits := found(index, 0, 1000); info != want || hits != 1000 {
			t.Errorf("%s: %d found in %+v", name, hits, info)
		}
		if hit, err := index.Contains("password"); hit || (err != nil) != want.GapsAreErrors {
			t.Errorf("%s: another password gives %v, %v", name, hit, err)
		}
	}
}

func TestOpenRefusesWhatIsNoWholeIndex(t *testing.T) {
	sound := built(t, listOf(t, 100))
	newer := slices.Clone(sound)
	newer[8] = 2
	for cause, content := range map[string][]byte{
		"it is empty":           nil,
		"not a breach index":    []byte(passwordSHA1 + ":1\n" + passwordSHA1 + ":1\n"),
		"truncated to 20 bytes": sound[:20],
		"truncated to 200 of":   sound[:200],
		"2 bytes after its end": append(slices.Clone(sound), "\r\n"...),
		"format version 2":      newer,
	} {
		_, err := Open(fileOf(t, string(content)).Source)
		wantError(t, err, cause)
	}
	_, err := Open(t.TempDir())
	wantError(t, err, "not a breach index")
	_, err = Open(filepath.Join(t.TempDir(), "absent"))
	wantError(t, err, "absent")
}

// inMemory is mapIndex without the file.
func inMemory(content []byte) (*mapping, error) {
	m := &mapping{file: content}
	return m, m.readHeader()
}

func TestDamageIsNeverClean(t *testing.T) {
	const entries = 900
	sound := built(t, listOf(t, entries))
	other := listOf(t, entries+1)
	foreign := built(t, other)
	keys := make([]uint64, entries)
	for i := range keys {
		keys[i] = SHA1.key([]byte(leaked(i)))
	}
	for at := range sound {
		for kind, damage := range map[string]func([]byte){
			"a flipped bit":       func(b []byte) { b[at] ^= 1 << (at % 8) },
			"zeros":               func(b []byte) { clear(b[at:]) },
			"part of other index": func(b []byte) { copy(b[:at], foreign) },
		} {
			content := slices.Clone(sound)
			damage(content)
			m, err := inMemory(content)
			if err != nil || bytes.Equal(content, sound) || bytes.Equal(content, foreign) {
				continue
			}
			if m.verify() == nil {
				t.Fatalf("%s at %d passes verification", kind, at)
			}
			for i := at % 20; i < entries; i += 20 {
				if hit, err := m.contains(keys[i]); !hit && err == nil {
					t.Fatalf("%s at %d makes an entry clean", kind, at)
				}
			}
		}
	}
}

// The header and record are given right checksums, so that their values are reached.
func FuzzIndex(f *testing.F) {
	f.Add(uint8(0), uint8(16), false, uint64(96), uint32(4), uint32(1), uint64(7))
	f.Add(uint8(0), uint8(32), true, uint64(1<<63), uint32(1<<31), uint32(1<<32-1), uint64(1<<64-1))
	f.Add(uint8(12), uint8(32), false, uint64(90), uint32(0), uint32(0), uint64(1<<64-1))
	f.Fuzz(func(_ *testing.T, shardBits, bits uint8, gaps bool, offset uint64, length, count uint32, key uint64) {
		const size = 2 * blockSize
		h := header{shardBits: shardBits, Info: Info{Hash: SHA1, FingerprintBits: int(bits), GapsAreErrors: gaps, Bytes: size}}
		record := filter{offset, 1, length, count, 1}
		content := appendSealed(h.marshal(), record.marshal(), 0, headerSize)
		content = appendBlocks(content, make([]byte, size), 0, uint64(len(content)))[:size]
		if m, err := inMemory(content); err == nil {
			_, _ = m.contains(key)
			_ = m.verify()
		}
	})
}

func TestReplacingTheIndexUnderReaders(t *testing.T) {
	options := listOf(t, 500)
	built(t, options)
	index := open(t, options.Output)
	var stop atomic.Bool
	var readers sync.WaitGroup
	for range 3 {
		readers.Go(func() {
			for i := 0; !stop.Load(); i++ {
				if hit, err := index.Contains(leaked(i % 500)); !hit || err != nil {
					t.Errorf("got %v, %v", hit, err)
					return
				}
				time.Sleep(100 * time.Microsecond)
			}
		})
	}
	options.Source = listOf(t, 600).Source
	built(t, options)
	for giveUp := time.Now().Add(time.Minute); found(index, 500, 600) < 100; time.Sleep(lease / 20) {
		if time.Now().After(giveUp) {
			t.Error("the new index was never picked up")
			break
		}
	}
	stop.Store(true)
	readers.Wait()
}

func TestAnIdleIndexLetsGoOfItsFile(t *testing.T) {
	t.Parallel()
	options := listOf(t, 10)
	built(t, options)
	index := open(t, options.Output)
	found(index, 0, 10)
	mapped := func() bool {
		index.mu.RLock()
		defer index.mu.RUnlock()
		return index.current != nil
	}
	for giveUp := time.Now().Add(time.Minute); mapped(); time.Sleep(lease / 20) {
		if time.Now().After(giveUp) {
			t.Fatal("it is still mapped")
		}
	}
	check(os.Remove(options.Output))
	_, err := index.Contains(leaked(1))
	wantError(t, err, options.Output)
}

func TestOverwritingInPlaceIsAnErrorUntilTheCopyIsWhole(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows doesn't let a mapped file be truncated")
	}
	options := listOf(t, 10)
	built(t, options)
	index := open(t, options.Output)
	m := must(mapIndex(options.Output))
	defer m.close()

	check(os.Truncate(options.Output, 0))
	_, err := m.contains(1)
	wantError(t, err, "cut short")
	_, err = index.Contains(leaked(1))
	wantError(t, err, "it is empty")

	check(os.WriteFile(options.Output, built(t, listOf(t, 2000)), 0o600))
	if found(index, 0, 2000) != 2000 {
		t.Error("the new content is not used")
	}
}
