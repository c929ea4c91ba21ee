package breach

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// small makes a few thousand rows take several runs and shards.
var small = sizes{runRows: 500, shardKeys: 400}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func wantError(t *testing.T, err error, cause string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), cause) {
		t.Fatalf("got the error %v, want one with %q", err, cause)
	}
}

func leaked(i int) string { return fmt.Sprintf("leaked-%d", i) }

// rowsOf returns the sorted rows of n passwords. The i-th has the count i+1.
func rowsOf(hash Hash, n int) []string {
	rows := make([]string, n)
	for i := range rows {
		rows[i] = fmt.Sprintf("%s:%d", hash.Digests(leaked(i))[0], i+1)
	}
	slices.Sort(rows)
	return rows
}

// fileOf returns the options that build a partial index from a file of this text.
func fileOf(t *testing.T, text string) Options {
	dir := t.TempDir()
	options := Options{Source: filepath.Join(dir, "source.txt"), Output: filepath.Join(dir, "index"), Partial: true}
	check(os.WriteFile(options.Source, []byte(text), 0o600))
	return options
}

func fileOfRows(t *testing.T, rows []string) Options { return fileOf(t, strings.Join(rows, "\r\n")) }

func listOf(t *testing.T, n int) Options {
	passwords := make([]string, n)
	for i := range passwords {
		passwords[i] = leaked(i)
	}
	options := fileOfRows(t, passwords)
	options.Plain, options.Partial = true, false
	return options
}

// folderOf is fileOfRows for a folder of ranges, each saved through encode.
func folderOf(t *testing.T, rows []string, encode func(string) string) Options {
	options := Options{Source: t.TempDir(), Output: filepath.Join(t.TempDir(), "index"), Partial: true}
	ranges := map[string][]string{}
	for _, row := range rows {
		ranges[row[:5]] = append(ranges[row[:5]], row[5:])
	}
	for prefix, suffixes := range ranges {
		check(os.WriteFile(filepath.Join(options.Source, prefix+".txt"), []byte(encode(strings.Join(suffixes, "\r\n"))), 0o600))
	}
	return options
}

func asIs(text string) string { return text }

// wide encodes ASCII as UTF-16LE with a mark, as PowerShell's > does.
func wide(text string) string {
	return "\xFF\xFE" + strings.Join(strings.Split(text, ""), "\x00") + "\x00"
}

// built builds the index and returns its bytes.
func built(t *testing.T, options Options) []byte {
	t.Helper()
	info, err := build(t.Context(), options, small)
	if err != nil {
		t.Fatal(err)
	}
	if verified, err := Verify(options.Output); err != nil || verified != info {
		t.Fatalf("Verify = %+v, %v; the build gave %+v", verified, err, info)
	}
	wantNoWorkLeft(t, options)
	return must(os.ReadFile(options.Output))
}

func wantNoWorkLeft(t *testing.T, options Options) {
	t.Helper()
	if _, err := os.Stat(options.Output + ".build"); err == nil {
		t.Error("the work folder is left")
	}
}

// open returns an index that lets go of its file before the test's folder is removed.
func open(t *testing.T, path string) *Index {
	t.Helper()
	index, err := Open(path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		index.mu.Lock()
		defer index.mu.Unlock()
		index.release(index.current)
	})
	return index
}

// found counts which of the passwords numbered [from, to) the index contains.
func found(index *Index, from, to int) (hits int) {
	for i := from; i < to; i++ {
		if must(index.Contains(leaked(i))) {
			hits++
		}
	}
	return hits
}
