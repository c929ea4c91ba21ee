package breach

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"github.com/gofrs/flock"
)

// workFolder holds a build's unfinished work. It lies beside the output, so
// that the finished index can be renamed into place.
type workFolder struct {
	path string
	lock *flock.Flock
}

func checkOutput(output, source string) error {
	if output == "" {
		return errors.New("the index needs a file name")
	}
	existing, err := os.Stat(output)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	if !existing.Mode().IsRegular() {
		return fmt.Errorf("%s is not a regular file, so an index can't replace it", output)
	}
	if input, err := os.Stat(source); err == nil && os.SameFile(input, existing) {
		return fmt.Errorf("%s is the source, which the index must not replace", output)
	}
	return nil
}

func lockWorkFolder(output string) (*workFolder, error) {
	path := output + ".build"
	if err := os.Mkdir(path, 0o700); err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, fmt.Errorf("can't write beside %s: %w", output, withoutPath(err))
	}
	w := &workFolder{path, flock.New(filepath.Join(path, "lock"))}
	switch locked, err := w.lock.TryLock(); {
	case err != nil:
		return nil, err
	case !locked:
		return nil, fmt.Errorf("another build of %s is running", output)
	}
	return w, nil
}

func (w *workFolder) keysPath() string  { return filepath.Join(w.path, "keys.part") }
func (w *workFolder) indexPath() string { return filepath.Join(w.path, "index.part") }

// publish renames the finished index over output, whose owner and permissions it keeps.
func (w *workFolder) publish(ctx context.Context, output string) error {
	if old, err := os.Stat(output); err == nil {
		keepOwner(w.indexPath(), old)
		if err := os.Chmod(w.indexPath(), old.Mode().Perm()); err != nil {
			return err
		}
	}
	// Windows refuses while a reader has the old file mapped, which it lets go
	// of after each lease.
	for giveUp := time.Now().Add(30 * lease); ; time.Sleep(lease / 100) {
		err := os.Rename(w.indexPath(), output)
		if err == nil || runtime.GOOS != "windows" || ctx.Err() != nil || time.Now().After(giveUp) {
			return err
		}
	}
}

// release unlocks the folder and, unless its work is to be kept, removes it.
// It removes only its own files, and what it can't remove does no harm.
func (w *workFolder) release(keep bool) {
	if keep {
		_ = w.lock.Unlock()
		return
	}
	_ = os.Remove(w.keysPath())
	_ = os.Remove(w.indexPath())
	_ = w.lock.Unlock()
	_ = os.Remove(w.lock.Path())
	_ = os.Remove(w.path)
}
