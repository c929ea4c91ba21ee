package kvgroup_test

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/pwgate/pwgate/kvgroup"
)

type settings struct {
	mode, list string
	count      int
	strict     bool
	timeout    time.Duration
	admins     []string
}

func bindFile(t *testing.T, dir, text string) (s settings, err error) {
	t.Helper()
	path := filepath.Join(dir, "x.cfg")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	entries, err := kvgroup.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	err = entries.Bind(
		kvgroup.OneOf("mode", &s.mode, "sha1", "ntlm"), kvgroup.Path("list", &s.list), kvgroup.Int("count", &s.count, 1, 9),
		kvgroup.Duration("timeout", &s.timeout, time.Second), kvgroup.Strings("admins", &s.admins),
		kvgroup.Section("more", kvgroup.Bool("strict", &s.strict)))
	return s, err
}

func TestBind(t *testing.T) {
	dir := t.TempDir()
	got, err := bindFile(t, dir, `MODE = NTLM; list = a.dat; count = 9; timeout = 1.5; admins = { a; "b, c" }; more = { strict = Yes }`)
	want := settings{"ntlm", filepath.Join(dir, "a.dat"), 9, true, 1500 * time.Millisecond, []string{"a", "b, c"}}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestBindPassesOverNothing(t *testing.T) {
	for text, want := range map[string]string{
		"\n timout = 1;":            "x.cfg: line 2, column 2: unknown key \"timout\"\nhint: the nearest valid key is timeout",
		"count = 1; Count = 2;":     "count is set twice",
		"count = 10;":               "count: expected a whole number from 1 to 9",
		"count = {};":               "not a group",
		"count;":                    "has no key",
		"mode = ntml;":              "the nearest is ntlm",
		"timeout = 0;":              "above zero",
		"timeout = NaN;":            "above zero",
		"timeout = 1e30;":           "above zero",
		"more = { strict = ture; }": "strict: expected true or false",
		"more = true;":              "expected a group",
		"admins = { a = b; };":      "expected a list",
	} {
		if _, err := bindFile(t, t.TempDir(), text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: error %v, want %q", text, err, want)
		}
	}
}
