package testbed

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// Files maps slash-separated paths to their contents.
type Files map[string]string

// Home returns a temporary folder that holds the files.
func Home(tb testing.TB, files Files) string {
	tb.Helper()
	dir := tb.TempDir()
	Write(tb, dir, files)
	return dir
}

// SampleHome returns a temporary copy of samples/home.
func SampleHome(tb testing.TB) string {
	tb.Helper()
	dir := tb.TempDir()
	check(tb, os.CopyFS(dir, os.DirFS(Path("samples/home"))))
	return dir
}

// Write adds the files to dir. Those that begin with "#!" are executable.
func Write(tb testing.TB, dir string, files Files) {
	tb.Helper()
	for name, text := range files {
		file := filepath.Join(dir, filepath.FromSlash(name))
		mode := os.FileMode(0o644)
		if strings.HasPrefix(text, "#!") {
			mode = 0o755
		}
		check(tb, os.MkdirAll(filepath.Dir(file), 0o755))
		check(tb, os.WriteFile(file, []byte(text), mode))
	}
}

// Read returns the text of a file in the checkout.
func Read(tb testing.TB, rel string) string {
	tb.Helper()
	text, err := os.ReadFile(Path(rel))
	check(tb, err)
	return string(text)
}
