package words

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"sync/atomic"
	"time"
	"weak"

	"github.com/cespare/xxhash/v2"

	"github.com/pwgate/pwgate/policy/internal/words/fst"
)

const (
	// maxFileSize bounds the memory that compiling takes.
	maxFileSize = 1 << 30
	// A list in use looks at its file this often, at most.
	recheckInterval = 50 * time.Millisecond
)

// Open returns the list in the file at path. Its index is kept in cacheDir, or
// in memory if cacheDir is "" or cannot be written. The list follows changes to
// the file, and fails while the file is missing or unreadable.
func Open(path string, form Form, cacheDir string) (*List, error) {
	path, err := filepath.Abs(path)
	if err == nil && cacheDir != "" {
		cacheDir, err = filepath.Abs(cacheDir)
	}
	if err != nil {
		return nil, fmt.Errorf("word list: %w", err)
	}
	f := sharedFile(identity{path, form, cacheDir})
	f.refreshing.Lock()
	defer f.refreshing.Unlock()
	if state := f.refresh(nil); state.err != nil {
		return nil, state.err
	}
	return &List{form: form, file: f}, nil
}

type identity struct {
	path     string
	form     Form
	cacheDir string
}

// file keeps the index of a list up to date with the file that holds the list.
type file struct {
	identity
	state      atomic.Pointer[fileState]
	refreshing sync.Mutex
}

type fileState struct {
	index   *index
	err     error
	stamp   stamp
	checked time.Time
}

// openFiles lets rules, and policies that are read again, share an index. It
// holds them weakly: an index goes when the last policy that uses it does.
var openFiles sync.Map // identity to weak.Pointer[file]

func sharedFile(id identity) *file {
	if known, ok := openFiles.Load(id); ok {
		if f := known.(weak.Pointer[file]).Value(); f != nil {
			return f
		}
	}
	f := &file{identity: id}
	pointer := weak.Make(f)
	openFiles.Store(id, pointer)
	runtime.AddCleanup(f, func(id identity) { openFiles.CompareAndDelete(id, pointer) }, id)
	return f
}

// current returns the index. While one caller compiles a changed list, the
// others go on with the one before.
func (f *file) current() (*index, error) {
	state := f.state.Load()
	if time.Since(state.checked) >= recheckInterval && f.refreshing.TryLock() {
		defer f.refreshing.Unlock()
		state = f.refresh(nil)
	}
	return state.index, state.err
}

// replace returns an index in place of a damaged one.
func (f *file) replace(damaged *index) (*index, error) {
	f.refreshing.Lock()
	defer f.refreshing.Unlock()
	state := f.refresh(damaged)
	return state.index, state.err
}

func (f *file) refresh(damaged *index) *fileState {
	var previous fileState
	if state := f.state.Load(); state != nil {
		previous = *state
	}
	rebuild := damaged != nil && damaged == previous.index
	if rebuild {
		previous = fileState{}
	}
	next, err := f.load(previous, rebuild)
	if _, unreachable := errors.AsType[*fs.PathError](err); unreachable {
		next = fileState{err: f.describe(err)}
	} else if err != nil {
		// The fault is in the content, so compiling is futile until that changes.
		next = fileState{err: f.describe(err), stamp: next.stamp}
	}
	next.checked = time.Now()
	f.state.Store(&next)
	return &next
}

func (f *file) load(previous fileState, rebuild bool) (fileState, error) {
	now, err := stampOf(f.path)
	if err != nil {
		return fileState{}, err
	}
	if previous.stamp.vouchesFor(now) {
		return previous, nil
	}
	cache := f.cache()
	digest, known := cache.recallDigest(now)
	if !known {
		if digest, err = f.read(discard); err != nil {
			return fileState{}, err
		}
		cache.rememberDigest(now, digest)
	}
	next := fileState{stamp: now, index: previous.index}
	if next.index != nil && next.index.digest == digest {
		return next, nil
	}
	if !rebuild {
		if next.index = cache.open(digest); next.index != nil {
			return next, nil
		}
	}
	next.index, err = f.build(cache, digest, rebuild)
	return next, err
}

// build compiles the list, unless another process does while this one waits.
func (f *file) build(cache cache, digest uint64, rebuild bool) (*index, error) {
	unlock, writable := cache.lock()
	defer unlock()
	if !rebuild {
		if built := cache.open(digest); built != nil {
			return built, nil
		}
	}
	// The file may have changed again, so the index is named for what is read now.
	var data []byte
	digest, err := f.read(func(r io.Reader) (err error) {
		data, err = compile(r, f.form)
		return err
	})
	if err != nil {
		return nil, err
	}
	if writable && cache.store(digest, data) == nil {
		if stored := cache.open(digest); stored != nil {
			return stored, nil
		}
	}
	return &index{graph: fst.Load(data), digest: digest}, nil
}

// read gives the file to consume, and returns the digest of what that read.
func (f *file) read(consume func(io.Reader) error) (uint64, error) {
	source, err := os.Open(f.path)
	if err != nil {
		return 0, err
	}
	defer source.Close()
	digest := xxhash.New()
	err = consume(io.TeeReader(source, digest))
	return digest.Sum64(), err
}

func discard(r io.Reader) error {
	_, err := io.Copy(io.Discard, r)
	return err
}

func (f *file) describe(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("word list %s: %w", f.path, err)
}
