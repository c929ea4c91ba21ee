package kvgroup_test

import (
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/pwgate/pwgate/kvgroup"
)

func anyEntries(depth int) *rapid.Generator[[]kvgroup.Entry] {
	text := rapid.OneOf(rapid.String(), rapid.StringOfN(rapid.RuneFrom([]rune("\"\\{}=;# \r\na“\uFEFF\x00")), 0, 4, -1))
	return rapid.SliceOfN(rapid.Custom(func(t *rapid.T) kvgroup.Entry {
		if depth == 0 || rapid.Bool().Draw(t, "pair") {
			return kvgroup.Pair(text.Draw(t, "key"), text.Draw(t, "value"))
		}
		return kvgroup.Group(text.Draw(t, "key"), text.Draw(t, "name"), anyEntries(depth-1).Draw(t, "entries")...)
	}), 0, 5)
}

func TestRoundTrip(t *testing.T) {
	for seed := range 500 {
		entries := kvgroup.Entries(anyEntries(3).Example(seed))
		for _, version := range []kvgroup.Version{kvgroup.V1, kvgroup.V2} {
			text, err := kvgroup.Marshal(entries, version)
			if err != nil {
				t.Fatalf("seed %d: %v", seed, err)
			}
			if again, err := kvgroup.Parse(text); err != nil || !again.Equal(entries) {
				t.Fatalf("seed %d: %v in\n%s", seed, err, text)
			}
		}
	}
}

func TestMarshalRefusesWhatCannotBeReadBack(t *testing.T) {
	deep := kvgroup.Group("", "")
	for range kvgroup.MaxDepth {
		deep = kvgroup.Group("", "", deep)
	}
	for name, e := range map[string]kvgroup.Entry{
		"deep": deep, "not UTF-8": kvgroup.Pair("a", "\xff"), "large": kvgroup.Pair("a", strings.Repeat("x", kvgroup.MaxSize)),
	} {
		if _, err := kvgroup.Marshal(kvgroup.Entries{e}, kvgroup.V1); err == nil {
			t.Errorf("%s: written", name)
		}
	}
}

func TestFormatKeepsCommentsAndBlankLines(t *testing.T) {
	const source = "#KVGROUP-V2.0\n# about\ng={ # opens\na=\"b\"; # pair\n\n\n   # own line\nc=\"d e\"\n# last\n} # closes\n# end"
	const want = "# KVGROUP-V2.0\n# about\ng = { # opens\n  a = b; # pair\n\n  # own line\n  c = \"d e\";\n  # last\n}; # closes\n# end\n"
	for _, text := range []string{source, want} {
		if got, err := kvgroup.Format(strings.NewReader(text), 0); err != nil || string(got) != want {
			t.Errorf("got\n%s%v", got, err)
		}
	}
}
