package breach

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// interrupt cancels a build at the second report of a stage, when part of it is done.
func interrupt(t *testing.T, options Options, stage string) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	reports := 0
	options.Progress = func(p Progress) {
		if p.Stage == stage {
			if reports++; reports == 2 {
				cancel()
			}
		}
	}
	if _, err := build(ctx, options, small); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v, want a cancellation", err)
	}
}

// resumed finishes a build, and returns the index and the first progress report.
func resumed(t *testing.T, options Options) (index []byte, first Progress) {
	t.Helper()
	options.Progress = func(p Progress) {
		if first.Stage == "" {
			first = p
		}
	}
	index = built(t, options)
	return index, first
}

func TestInterruptedBuildResumes(t *testing.T) {
	rows := rowsOf(NTLM, 1700)
	for name, options := range map[string]Options{
		"file": fileOfRows(t, rows), "UTF-16": fileOf(t, wide(strings.Join(rows, "\n"))),
		"folder": folderOf(t, rows, asIs), "list": listOf(t, 1700),
	} {
		want := built(t, options)
		for _, stage := range []string{"reading", "building"} {
			interrupt(t, options, stage)
			if !bytes.Equal(must(os.ReadFile(options.Output)), want) {
				t.Errorf("%s, %s: the old index was touched", name, stage)
			}
			if got, first := resumed(t, options); !bytes.Equal(got, want) || first.Stage != stage || first.Done == 0 {
				t.Errorf("%s, %s: went on from %+v; same index: %v", name, stage, first, bytes.Equal(got, want))
			}
		}
	}
}

func TestDamagedWorkIsRedone(t *testing.T) {
	options := fileOfRows(t, rowsOf(SHA1, 1700))
	want := built(t, options)
	for _, name := range []string{"keys.part", "index.part"} {
		for kind, damage := range map[string]func([]byte) []byte{
			"torn":    func(b []byte) []byte { return b[:len(b)-3] },
			"flipped": func(b []byte) []byte { b[len(b)-9] ^= 1; return b },
			"zeroed":  func(b []byte) []byte { clear(b[len(b)/2:]); return b },
			"emptied": func([]byte) []byte { return nil },
		} {
			interrupt(t, options, "building")
			path := filepath.Join(options.Output+".build", name)
			check(os.WriteFile(path, damage(must(os.ReadFile(path))), 0o600))
			if !bytes.Equal(built(t, options), want) {
				t.Errorf("%s %s gives another index", kind, name)
			}
		}
	}
}

func TestWorkOnAnotherSourceOrOptionsIsDropped(t *testing.T) {
	options := fileOfRows(t, rowsOf(SHA1, 1700))
	interrupt(t, options, "building")
	check(os.WriteFile(options.Source, []byte(strings.Join(rowsOf(SHA1, 1800), "\n")), 0o600))
	if got, _ := resumed(t, options); !bytes.Equal(got, built(t, fileOfRows(t, rowsOf(SHA1, 1800)))) {
		t.Error("work on the old source was kept")
	}
	interrupt(t, options, "building")
	options.MinCount = 101
	if info := must(build(t.Context(), options, small)); info.Entries != 1700 {
		t.Errorf("work under the old options was kept: %+v", info)
	}
}

func TestErrorAfterResumingHasItsLine(t *testing.T) {
	options := fileOfRows(t, append(rowsOf(SHA1, 500), passwordNTLM+":1"))
	interrupt(t, options, "reading")
	_, err := build(t.Context(), options, small)
	wantError(t, err, "line 501: mixed hash kinds")
}

func TestSecondBuildOfAnIndexIsRefused(t *testing.T) {
	options := listOf(t, 10)
	second := options
	var err error
	options.Progress = func(Progress) { _, err = Build(t.Context(), second) }
	built(t, options)
	wantError(t, err, "another build")
}
