// Package testbed gives tests and benchmarks the real executables, a home to
// run them in, and an environment that keeps them off the machine's own
// configuration and off the network.
package testbed

import (
	"fmt"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"runtime"
	"sync"
	"testing"

	"github.com/rogpeppe/go-internal/lockedfile"
)

// Both are taken before any test can change them: a test's own HOME would
// otherwise send the go command to an empty build cache.
var (
	startEnv    = os.Environ()
	startDir, _ = os.Getwd()
)

// builds maps an output path to the func() error that builds it once.
var builds sync.Map

// Path returns the absolute form of a slash-separated path in the checkout.
func Path(rel string) string {
	root := startDir
	for {
		if _, err := os.Stat(filepath.Join(root, "go.mod")); err == nil {
			return filepath.Join(root, filepath.FromSlash(rel))
		}
		if root == filepath.Dir(root) {
			panic("testbed: no go.mod above " + startDir)
		}
		root = filepath.Dir(root)
	}
}

// Names lists the shipped executables.
func Names(tb testing.TB) []string {
	tb.Helper()
	entries, err := os.ReadDir(Path("cmd"))
	if err != nil {
		tb.Fatal(err)
	}
	var names []string
	for _, entry := range entries {
		if entry.IsDir() {
			names = append(names, entry.Name())
		}
	}
	return names
}

// Executable builds cmd/name and returns its path. The plugins it is to find
// beside itself are named after it.
//
// The folder is shared by all tests of a checkout, so that nothing is linked
// twice. Don't write there; use [Install] for a folder of your own.
func Executable(tb testing.TB, name string, beside ...string) string {
	tb.Helper()
	for _, other := range beside {
		build(tb, "cmd/"+other, Path("bin/testbed"))
	}
	return build(tb, "cmd/"+name, Path("bin/testbed"))
}

// Program builds any other main package, given by its folder in the checkout,
// and returns its path. It never appears beside the shipped executables.
func Program(tb testing.TB, folder string) string {
	tb.Helper()
	return build(tb, folder, Path(path.Join("bin/testbed/programs", folder)))
}

// Install returns a folder, removed after the test, that holds exactly the
// named executables. Files such as NAME.cfg may be added to it.
func Install(tb testing.TB, names ...string) string {
	tb.Helper()
	// Hard links need the same file system, which tb.TempDir may not be on.
	parent := Path("bin/testbed/installs")
	check(tb, os.MkdirAll(parent, 0o755))
	dir, err := os.MkdirTemp(parent, "")
	check(tb, err)
	tb.Cleanup(func() { os.RemoveAll(dir) })
	for _, name := range names {
		check(tb, os.Link(Executable(tb, name), filepath.Join(dir, FileName(name))))
	}
	return dir
}

// FileName returns the name that an executable has on this system.
func FileName(name string) string {
	if runtime.GOOS == "windows" {
		return name + ".exe"
	}
	return name
}

// Go returns a go command that runs in the checkout without cgo.
func Go(args ...string) *exec.Cmd {
	cmd := exec.Command("go", args...)
	cmd.Dir = Path(".")
	cmd.Env = append(append(cmd.Env, startEnv...), "CGO_ENABLED=0")
	return cmd
}

func build(tb testing.TB, folder, outDir string) string {
	tb.Helper()
	out := filepath.Join(outDir, FileName(path.Base(folder)))
	once, _ := builds.LoadOrStore(out, sync.OnceValue(func() error { return link(folder, out) }))
	check(tb, once.(func() error)())
	return out
}

// link holds a file lock because test packages are separate processes: whoever
// comes second finds the executable up to date and leaves it in place.
func link(folder, out string) error {
	lock := Path(path.Join("bin/testbed/locks", folder, "lock"))
	if err := os.MkdirAll(filepath.Dir(lock), 0o755); err != nil {
		return err
	}
	unlock, err := lockedfile.MutexAt(lock).Lock()
	if err != nil {
		return err
	}
	defer unlock()
	output, err := Go("build", "-buildvcs=false", "-ldflags=-s -w", "-o", out, "./"+folder).CombinedOutput()
	if err != nil {
		return fmt.Errorf("building %s: %w\n%s", folder, err, output)
	}
	return nil
}

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}
