package words

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"
)

// site is a list with a cache folder.
type site struct {
	*testing.T
	path, cacheDir string
}

func newSite(t *testing.T, content string) site {
	dir := t.TempDir()
	s := site{t, filepath.Join(dir, "words.dat"), filepath.Join(dir, "data", "words")}
	s.write(s.path, content)
	t.Cleanup(collect) // Windows cannot remove a mapped file.
	return s
}

func collect() {
	for range 3 {
		runtime.GC()
		time.Sleep(time.Millisecond)
	}
}

func (s site) must(err error) {
	if s.Helper(); err != nil {
		s.Fatal(err)
	}
}

func (s site) write(path, content string) { s.must(os.WriteFile(path, []byte(content), 0o600)) }

// open acts as a new process would: it shares nothing with earlier lists.
func (s site) open() *List {
	f := &file{identity: identity{s.path, Exact, s.cacheDir}}
	if err := f.refresh(nil).err; err != nil {
		s.Error(err)
	}
	return &List{file: f}
}

func (s site) want(list *List, entry string, want bool) {
	s.Helper()
	if got, err := list.Has(entry, 1); got != want || err != nil {
		s.Errorf("Has(%q) = %v, %v; want %v", entry, got, err, want)
	}
}

func (s site) index() string {
	s.Helper()
	paths, _ := filepath.Glob(filepath.Join(s.cacheDir, "*.idx"))
	if len(paths) != 1 {
		s.Fatalf("indexes: %q, want one", paths)
	}
	return paths[0]
}

func (s site) eventually(what string, holds func() bool) {
	s.Helper()
	for giveUp := time.Now().Add(time.Minute); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(giveUp) {
			s.Fatalf("never saw that %s", what)
		}
	}
}

func manyEntries() string {
	var list strings.Builder
	for i := range 20000 {
		fmt.Fprintf(&list, "entry%d\n", i)
	}
	return list.String()
}

func TestListIsCompiledOnce(t *testing.T) {
	s := newSite(t, "alpha\nbeta\n")
	s.want(s.open(), "beta", true)
	first, err := os.Stat(s.index())
	s.must(err)
	s.want(s.open(), "beta", true)
	if second, _ := os.Stat(s.index()); !os.SameFile(first, second) {
		t.Error("the index was compiled again")
	}
	if runtime.GOOS != "windows" && first.Mode().Perm() != 0o600 {
		t.Errorf("the index has mode %v", first.Mode())
	}
}

func TestChangeOfSameSizeAndTimeIsNoticed(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows reports no time of change")
	}
	t.Parallel()
	s := newSite(t, manyEntries()+"alpha")
	before, err := os.Stat(s.path)
	s.must(err)
	s.eventually("the digest is remembered", func() bool {
		s.open()
		stamps, _ := filepath.Glob(filepath.Join(s.cacheDir, "*.stamp"))
		return len(stamps) == 1
	})
	s.write(s.path, manyEntries()+"gamma")
	s.must(os.Chtimes(s.path, before.ModTime(), before.ModTime()))
	s.eventually("the change has settled", func() bool { now, _ := stampOf(s.path); return now.settled })
	s.want(s.open(), "gamma", true)
	s.want(s.open(), "alpha", false)
	s.index()
}

func TestOpenListFollowsItsFile(t *testing.T) {
	s := newSite(t, "alpha")
	list, err := Open(s.path, Exact, s.cacheDir)
	s.must(err)
	s.write(s.path, "gamma")
	hasGamma := func() bool { found, _ := list.Has("gamma", 1); return found }
	s.eventually("the new entry counts", hasGamma)
	s.must(os.Remove(s.path))
	s.eventually("a missing list is an error", func() bool { _, err := list.Has("x", 1); return errors.Is(err, fs.ErrNotExist) })
	s.write(s.path, "gamma")
	s.eventually("the list is back", hasGamma)
}

func TestUnwritableCacheCompilesInMemory(t *testing.T) {
	s := newSite(t, "alpha")
	for _, s.cacheDir = range []string{"", filepath.Join(s.path, "below-a-file")} {
		s.want(s.open(), "alpha", true)
	}
}

func TestDamagedIndexIsRebuilt(t *testing.T) {
	for name, damage := range map[string]func(string) string{
		"empty":     func(string) string { return "" },
		"cut short": func(index string) string { return index[:len(index)/2] },
		"longer":    func(index string) string { return index + "x" },
		"foreign":   func(index string) string { return "x" + index[1:] },
		"zeroed within": func(index string) string {
			return index[:len(index)/2] + strings.Repeat("\x00", 50) + index[len(index)/2+50:]
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, manyEntries())
			s.open()
			collect()
			sound, err := os.ReadFile(s.index())
			s.must(err)
			s.write(s.index(), damage(string(sound)))
			list := s.open()
			for entry := range strings.FieldsSeq(manyEntries()) {
				s.want(list, entry, true)
			}
			if mended, _ := os.ReadFile(s.index()); runtime.GOOS != "windows" && string(mended) != string(sound) {
				t.Error("the file was not mended")
			}
		})
	}
}

func TestIndexCutShortWhileMapped(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows does not allow it")
	}
	s := newSite(t, manyEntries())
	list := s.open()
	s.want(list, "entry1", true)
	s.must(os.Truncate(s.index(), 0))
	s.want(list, "entry1", true)
}

func TestConcurrentFirstUse(t *testing.T) {
	s := newSite(t, manyEntries())
	var users sync.WaitGroup
	for range 8 {
		users.Go(func() { s.want(s.open(), "entry19999", true) })
	}
	users.Wait()
	s.index()
}

func TestReloadsNeitherLeakNorPullMappings(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("counts the mappings in /proc")
	}
	s := newSite(t, "alpha")
	mappings := func() int {
		collect()
		maps, err := os.ReadFile("/proc/self/maps")
		s.must(err)
		return strings.Count(string(maps), s.cacheDir)
	}
	var users sync.WaitGroup
	for i := range 30 {
		s.write(s.path+".new", fmt.Sprint("alpha\nentry", i))
		s.must(os.Rename(s.path+".new", s.path))
		list, err := Open(s.path, Exact, s.cacheDir)
		s.must(err)
		s.want(list, fmt.Sprint("entry", i), true)
		users.Go(func() {
			for range 2000 {
				s.want(list, "alpha", true)
			}
		})
		runtime.GC()
	}
	users.Wait()
	s.eventually("every mapping is gone", func() bool { return mappings() == 0 })
}

func TestUnusableListNamesTheCause(t *testing.T) {
	for content, want := range map[string]string{
		"\n \r\n":                           "it has no entries",
		"a\nsecret\x00\n":                   "line 2 is not text",
		"a\n\n" + strings.Repeat("b", 5000): "line 3 is longer than",
		"PK\x03\x04":                        "workbook",
	} {
		s := newSite(t, content)
		_, err := Open(s.path, Exact, s.cacheDir)
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), s.path) || strings.Contains(err.Error(), "secret") {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := Open(t.TempDir(), Exact, ""); err == nil || !strings.Contains(err.Error(), "not a file") {
		t.Errorf("a folder gave %v", err)
	}
}

func TestBrokenListIsReadAgainOnlyOnceChanged(t *testing.T) {
	t.Parallel()
	s := newSite(t, "alpha\nbe\x00ta")
	s.eventually("the file has settled", func() bool { now, _ := stampOf(s.path); return now.settled })
	f := &file{identity: identity{s.path, Exact, s.cacheDir}}
	first := f.refresh(nil).err
	if again := f.refresh(nil).err; first == nil || !errors.Is(again, first) {
		t.Errorf("the list was compiled twice, with the errors %v and %v", first, again)
	}
	s.write(s.path, "alpha\nbeta")
	s.must(f.refresh(nil).err)
	s.want(&List{file: f}, "beta", true)
}
