//go:build unix

package runner

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pwgate/pwgate/host/internal/testbed"
)

const script = "#!/bin/sh\necho ok\n"

// installed returns a runner on the folders "plugin" and "usr/bin", and their parent.
func installed(t *testing.T, files testbed.Files) (*Runner, string) {
	t.Helper()
	root := testbed.Home(t, files)
	return &Runner{Dirs: []string{filepath.Join(root, "plugin"), filepath.Join(root, "usr/bin")}}, root
}

func mixedFolders(t *testing.T) (*Runner, string) {
	t.Helper()
	return installed(t, testbed.Files{
		"plugin/mine.sh": "echo ok", "plugin/randpasswd": script, "plugin/passfilt.cfg": "", "plugin/words.txt": "",
		"plugin/legacy.psl": "", "plugin/vendor.py": "import os\nfrom idmlib.core import kvg\n", "plugin/.hidden": script,
		"plugin/crlf.sh": "echo ok\r\n", "plugin/marked.sh": "\ufeffecho ok\n", "plugin/wide.sh": "\xff\xfee\x00c\x00",
		"usr/bin/passfilt": script, "usr/bin/randpasswd": script, "usr/bin/reboot": script, "usr/bin/pwgate": script,
	})
}

func TestFind(t *testing.T) {
	r, root := mixedFolders(t)
	for name, want := range map[string]string{
		"mine.sh": "plugin/mine.sh", "mine": "plugin/mine.sh", "randpasswd": "plugin/randpasswd", "randpasswd.exe": "plugin/randpasswd",
		"passfilt": "usr/bin/passfilt", "passfilt.psl": "usr/bin/passfilt", "PassFilt.EXE": "usr/bin/passfilt",
	} {
		if got, err := r.Find(name); err != nil || got.Path != filepath.Join(root, want) {
			t.Errorf("Find(%q) = %s, %v; want %s", name, got.Path, err, want)
		}
	}
	if got, _ := r.Find("passfilt.psl"); got.Config != filepath.Join(root, "plugin/passfilt.cfg") {
		t.Errorf("a shipped plugin's settings are %q", got.Config)
	}
	for name, want := range map[string]string{
		"": "file name alone", "..": "file name alone", "../usr/bin/reboot": "file name alone", `a\b`: "file name alone",
		"/bin/true": "file name alone", "C:x": "file name alone", "sh": "not found", "reboot": "not found", "pwgate": "not found",
		"legacy.psl": "PSLang", "absent.psl": "PSLang", "vendor.py": "idmlib", "words.txt": "not executable",
		"crlf.sh": "CRLF", "marked.sh": "byte-order mark", "wide.sh": "UTF-16",
	} {
		if _, err := r.Find(name); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Find(%q) = %v, want %q", name, err, want)
		}
	}
}

func TestList(t *testing.T) {
	r, _ := mixedFolders(t)
	r.Dirs = append(r.Dirs, filepath.Join(t.TempDir(), "absent"))
	programs, err := r.List()
	var got []string
	for _, p := range programs {
		if p.Problem != nil {
			p.Name += "!"
		}
		got = append(got, p.Name)
	}
	if want := strings.Fields("crlf.sh! legacy.psl! marked.sh! mine.sh passfilt randpasswd vendor.py! wide.sh!"); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestInterpreters(t *testing.T) {
	r, _ := installed(t, testbed.Files{
		"plugin/plain.sh": "echo ok", "plugin/own.sh": "#!/usr/bin/env cat\n", "plugin/absent.sh": "#!/no/such/shell\necho ok",
		"plugin/a.TXT": "one\ntwo\n",
	})
	r.Programs = map[string][]string{".txt": {"tail", "-n", "1"}}
	for name, want := range map[string]string{"plain.sh": "ok\n", "own.sh": "#!/usr/bin/env cat\n", "absent.sh": "ok\n", "a.TXT": "two\n"} {
		if out, err := r.Run(t.Context(), name, Call{}); err != nil || string(out.Stdout) != want {
			t.Errorf("%s gave %q, %v", name, out.Stdout, err)
		}
	}
	r.Programs[".sh"] = []string{"no-such-shell"}
	if _, err := r.Find("plain.sh"); err == nil || !strings.Contains(err.Error(), "no-such-shell") {
		t.Errorf("a missing interpreter gave %v", err)
	}
}

func TestWorldWritableIsRefused(t *testing.T) {
	for _, place := range []string{"plugin", "plugin/p.cfg", "elsewhere", "elsewhere/target"} {
		r, root := installed(t, testbed.Files{"elsewhere/target": script, "plugin/p.cfg": ""})
		if err := os.Symlink("../elsewhere/target", filepath.Join(root, "plugin/p")); err != nil {
			t.Fatal(err)
		}
		_, before := r.Find("p")
		if err := errors.Join(before, os.Chmod(filepath.Join(root, place), 0o777|os.ModeSticky)); err != nil {
			t.Fatal(err)
		}
		if _, err := r.Run(t.Context(), "p", Call{}); !errors.Is(err, ErrRefused) || !strings.Contains(err.Error(), place+" is world-writable") {
			t.Errorf("writable %s gave %v", place, err)
		}
	}
}

func TestPinsHoldUnderEverySpelling(t *testing.T) {
	const digestOfX = "2d711642b726b04401627ca9fbac32f5c8530fb1903cc4db02258717921a4881"
	for _, spellings := range [][]string{{"passfilt", "passfilt.exe", "passfilt.psl", "PASSFILT"}, {"mine", "mine.sh"}} {
		for _, pin := range spellings {
			r, root := installed(t, testbed.Files{"usr/bin/passfilt": script, "plugin/mine.sh": script})
			r.Pins = map[string]string{pin: strings.ToUpper(digestOfX)}
			for _, name := range spellings {
				if _, err := r.Find(name); !errors.Is(err, ErrRefused) {
					t.Errorf("%s escaped the pin on %s: %v", name, pin, err)
				}
			}
			testbed.Write(t, root, testbed.Files{"usr/bin/passfilt": "x", "plugin/mine.sh": "x"})
			if program, err := r.Find(spellings[0]); err != nil || !program.Pinned {
				t.Errorf("the right pin on %s gave %+v, %v", pin, program, err)
			}
		}
	}
}
