package breach

import (
	"errors"
	"os"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/text/unicode/norm"
)

// lease is how long a file stays mapped unquestioned. Letting go means that a new
// index is picked up, that the old one's disk space is freed, that Windows lets
// the file be replaced, and that an Index needs no Close.
const lease = time.Second

// Index looks passwords up in the index file at a path, and follows that path
// when the file is replaced. It is safe for concurrent use.
type Index struct {
	path    string
	mu      sync.RWMutex
	current *mapping    // nil between leases
	busy    atomic.Bool // current has been used again in this lease
}

// Open checks the header and length of the index at path. Each look-up checks
// the rest of what it reads.
func Open(path string) (*Index, error) {
	x := &Index{path: path}
	if _, err := x.Info(); err != nil {
		return nil, err
	}
	return x, nil
}

// Info describes the file that is now at the index's path.
func (x *Index) Info() (info Info, err error) {
	err = x.use(func(m *mapping) error {
		info = m.Info
		return nil
	})
	return info, err
}

// Contains reports whether the password is in the index as typed, in NFC or in
// NFD. It is never false for an entry, and true for another password at the
// rate that the fingerprint size gives.
func (x *Index) Contains(password string) (found bool, err error) {
	forms := slices.Compact([]string{password, norm.NFC.String(password), norm.NFD.String(password)})
	err = x.use(func(m *mapping) (failure error) {
		for _, form := range forms {
			var err error
			if found, err = m.contains(m.Hash.key([]byte(form))); found {
				return nil
			}
			if err != nil {
				failure = err
			}
		}
		return failure
	})
	return found, err
}

// use runs read on the mapped file. If that fails it tries a fresh mapping,
// since the file may have been overwritten in place.
func (x *Index) use(read func(*mapping) error) error {
	used, err := x.useCurrent(read)
	if !used || err != nil && !errors.Is(err, errGap{}) {
		err = x.useFresh(read)
	}
	if err != nil {
		return indexError(x.path, err)
	}
	return nil
}

func (x *Index) useCurrent(read func(*mapping) error) (used bool, err error) {
	x.mu.RLock()
	defer x.mu.RUnlock()
	if x.current == nil {
		return false, nil
	}
	if !x.busy.Load() {
		x.busy.Store(true)
	}
	return true, read(x.current)
}

func (x *Index) useFresh(read func(*mapping) error) error {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.release(x.current)
	// Taken first, so that a file replaced in between counts as changed.
	state, _ := os.Stat(x.path)
	m, err := mapIndex(x.path)
	if err != nil {
		return err
	}
	x.current = m
	x.grantLease(m, state)
	return read(m)
}

// grantLease releases m after a lease. Mapping gigabytes afresh each second
// would slow an audit, so a busy mapping of an unchanged file gets another,
// except on Windows, where it would keep the file from being replaced.
func (x *Index) grantLease(m *mapping, state os.FileInfo) {
	time.AfterFunc(lease, func() {
		renew := runtime.GOOS != "windows" && unchanged(x.path, state)
		x.mu.Lock()
		defer x.mu.Unlock()
		if renew && m == x.current && x.busy.Swap(false) {
			x.grantLease(m, state)
			return
		}
		x.release(m)
	})
}

func unchanged(path string, before os.FileInfo) bool {
	now, err := os.Stat(path)
	return err == nil && os.SameFile(before, now) && now.Size() == before.Size() && now.ModTime().Equal(before.ModTime())
}

// release unmaps m if it is still current. The caller holds the write lock.
func (x *Index) release(m *mapping) {
	if m != nil && m == x.current {
		m.close()
		x.current = nil
	}
}
