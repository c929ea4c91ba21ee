package replay

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/host/internal/testbed"
)

// answering is a plugin with one reply.
type answering runner.Output

func (a answering) Run(context.Context, string, runner.Call) (runner.Output, error) {
	return runner.Output(a), nil
}

func oneCase(t *testing.T, expected string) Case {
	t.Helper()
	cases, err := Find(testbed.Home(t, testbed.Files{"p/c.in.kvg": `pwcheck = { password = "Hunter2!" }`, "p/c.out.kvg": expected}))
	if err != nil || len(cases) != 1 {
		t.Fatalf("found %v, %v", cases, err)
	}
	return cases[0]
}

func TestComparison(t *testing.T) {
	for _, test := range []struct{ want, got, details string }{
		{`{ a = 1; g = { b = 2 } }`, `"" "" = { "g" "" = { "b" = "2" } "a" = "1" }`, ""},
		{`{ a = "{{any}}"; b = "{{regex ^x{2}$}}"; c = "{{contains y z}}"; d = "{{literal {{any}}}}" }`, `{ a = 1; b = xx; c = "xy zz"; d = "{{any}}" }`, ""},
		{`replay = { exit = 0 }`, ``, ""},
		{`{ a = 1; a = 2 }`, `{ a = 2; a = 1 }`, `a: want "1", got "2"|a[2]: want "2", got "1"`},
		{`{ g = { a = 1 } }`, `{ g = { A = 1 } }`, `g.a: want "1", got nothing|g.A: want nothing, got "1"`},
		{`{ a = 1 }`, `{ a = 1; a = 1 }`, `a[2]: want nothing, got "1"`},
		{`{ a = "" }`, `{ a = {} }`, `a: want "", got a group named ""`},
		{`{ g x = {} }`, `{ g y = {} }`, `g: want a group named "x", got a group named "y"`},
		{`{ a = "{{any}}" }`, `{ a = "" }`, `a: want {{any}}, got ""`},
		{`{ a = 1 }`, ``, `reply: want a group named "", got nothing`},
		{`replay = { exit = 2 }; { a = 1 }`, `{ a = 1 }`, `exit code: want 2, got 0`},
		{`{ password = one; e = x }`, `{ password = Zq7; e = "Zq7 Hunter2!" }`, `password: want [removed], got [removed]|e: want "x", got "[removed] [removed]"`},
	} {
		result := oneCase(t, test.want).Run(t.Context(), answering{Stdout: []byte(test.got)}, false)
		if got := strings.Join(result.Details, "|"); got != test.details || (result.Outcome == Matched) != (got == "") {
			t.Errorf("%s against %s: %s: %s", test.got, test.want, result.Outcome, got)
		}
	}
}

func TestFaultyFixturesAreNeverUpdatedOrPassed(t *testing.T) {
	for _, expected := range []string{`{ a = "{{regex (}}" }`, `{ a = "{{anything}}" }`, `replay = { exti = 2 }`, `{ a = `} {
		result := oneCase(t, expected).Run(t.Context(), answering{}, true)
		if result.Outcome != Invalid || !strings.Contains(result.Details[0], "c.out.kvg") {
			t.Errorf("%s gave %+v", expected, result)
		}
	}
	cases, _ := Find(testbed.Home(t, testbed.Files{"p/a.in.kvg": "", "p/b.out.kvg": ""}))
	for _, c := range cases {
		if result := c.Run(t.Context(), answering{}, false); result.Outcome != Invalid {
			t.Errorf("half a case gave %+v", result)
		}
	}
	if _, err := Find(t.TempDir()); len(cases) != 2 || err == nil {
		t.Errorf("found %v, and in an empty folder %v", cases, err)
	}
}

func TestUpdateKeepsPatternsAndComment(t *testing.T) {
	c := oneCase(t, "# Why this case.\r\n{ kept = \"{{any}}\"; stale = \"{{regex ^a}}\"; gone = 1 }")
	plugin := answering{Stdout: []byte(`{ kept = x; stale = b; odd = "{{any}}" }`), ExitCode: 2}
	for _, want := range []Outcome{Updated, Matched} {
		if result := c.Run(t.Context(), plugin, true); result.Outcome != want {
			t.Fatalf("got %+v, want %s", result, want)
		}
	}
	text, _ := os.ReadFile(c.replyFile())
	for _, want := range []string{"# Why this case.\n", `"kept" = "{{any}}"`, `"stale" = "b"`, `"odd" = "{{literal {{any}}}}"`} {
		if !strings.Contains(string(text), want) {
			t.Errorf("no %s in\n%s", want, text)
		}
	}
}

func TestARecordedGeneratorMatchesItsNextRun(t *testing.T) {
	c := oneCase(t, `{ randompasswords = { password = "{{regex ^a}}" } }`)
	for _, run := range []struct {
		passwords string
		update    bool
		want      Outcome
	}{
		{"password = a1; password = b1", true, Updated},
		{"password = a2; password = c2", false, Matched},
		{"password = b3; password = c3", false, Differs},
	} {
		plugin := answering{Stdout: []byte("{ randompasswords = {" + run.passwords + "} }")}
		if result := c.Run(t.Context(), plugin, run.update); result.Outcome != run.want {
			t.Errorf("%s: got %+v, want %s", run.passwords, result, run.want)
		}
	}
}

func TestSettingsOfACase(t *testing.T) {
	dir := testbed.Home(t, testbed.Files{"p.sh/a.in.kvg": "", "p.sh/a.cfg": "", "p.sh/b.in.kvg": "", "p.sh/p.cfg": ""})
	cases, err := Find(filepath.Join(dir, "p.sh"))
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range []string{"a.cfg", "p.cfg"} {
		if call, err := cases[i].Call(); err != nil || filepath.Base(call.Config) != want || cases[i].Plugin != "p.sh" {
			t.Errorf("%+v has the settings %q, %v", cases[i], call.Config, err)
		}
	}
}
