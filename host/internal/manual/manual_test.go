package manual

import (
	"strings"
	"testing"

	"github.com/alecthomas/kong"
)

type checkCommand struct {
	Policy []string `short:"p" help:"A policy."`
	JSON   bool     `help:"Print JSON."`
	Secret bool     `hidden:""`
}

func (checkCommand) Help() string {
	return ".dot first\n\nExamples:\n  tool check --policy 'a\\b'\n  tool check …\nAfter."
}

func model(t *testing.T) *kong.Application {
	var grammar struct {
		Home  string       `help:"The home."`
		Check checkCommand `cmd:"" help:"Judge."`
		Kvg   struct {
			Fmt struct {
				To   string `enum:",v1,v2" default:"" help:"Version."`
				File string `arg:"" help:"The file."`
			} `cmd:"" help:"Tidy."`
		} `cmd:"" help:"KVGroup."`
		Shell struct {
			Name string `arg:"" enum:"bash,zsh" help:"Which."`
		} `cmd:"" help:"Shell."`
		Inner struct{} `cmd:"" hidden:""`
	}
	parser, err := kong.New(&grammar, kong.Name("tool"), kong.Description("A tool."))
	if err != nil {
		t.Fatal(err)
	}
	return parser.Model
}

func TestComplete(t *testing.T) {
	lookup := func(_ *kong.Node, value *kong.Value, flags map[string]string) []Candidate {
		if value.Name != "policy" {
			return nil
		}
		return []Candidate{{Word: "P" + flags["home"]}}
	}
	for line, want := range map[string]string{
		"":                         "check kvg shell",
		"k":                        "kvg",
		"kvg ":                     "fmt",
		"nonsense ":                "",
		"--home check ":            "check kvg shell",
		"check -":                  "--help --home --policy --json",
		"check --json --p":         "--policy",
		"check --unknown --p":      "--policy",
		"check -p ":                "P",
		"--home H check --policy ": "PH",
		"check --home=H --policy=": "--policy=PH",
		"kvg fmt --to ":            "v1 v2",
		"kvg fmt --to=v2":          "--to=v2",
		"kvg fmt --to v1 ":         "",
		"kvg fmt -- --t":           "",
		"shell ":                   "bash zsh",
		"shell bash ":              "",
	} {
		var got []string
		for _, candidate := range Complete(model(t), strings.Split(line, " "), lookup) {
			got = append(got, candidate.Word)
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%q completes to %q, want %q", line, got, want)
		}
	}
}

func TestMan(t *testing.T) {
	page := Man(model(t), "1.0")
	for _, want := range []string{
		`.SS "tool kvg fmt <file>"`,
		"One of: v1, v2.",
		"\n\\&.dot first\n",
		".EX\n  tool check \\-\\-policy \\(aqa\\eb\\(aq\n  tool check \\[u2026]\n.EE\n.PP\nAfter.\n",
	} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %q:\n%s", want, page)
		}
	}
	if strings.Contains(page, "inner") || strings.Contains(page, "secret") || strings.Count(page, "The home.") != 1 {
		t.Errorf("the page shows something hidden, or a shared flag twice:\n%s", page)
	}
}
