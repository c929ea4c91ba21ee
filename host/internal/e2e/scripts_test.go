package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pwgate/pwgate/host/internal/testbed"
	"github.com/rogpeppe/go-internal/testscript"
)

// TestScripts runs testdata/scripts/*.txtar. Beyond testscript's own language:
//
//	exits CODE PROGRAM [ARG...]   like exec, and asserts the exact exit code
//	copydir FROM TO               copies a folder, such as $ROOT/samples/home
//	[root]                        the tests run as the superuser
//	$ROOT, $BIN                   the checkout; the script's own executables
//
// $BIN is first on PATH and holds the executables whose names occur anywhere in
// the script. A comment names further ones; "# needs: all" asks for every one.
func TestScripts(t *testing.T) {
	files, err := filepath.Glob(testbed.Path("testdata/scripts/*.txtar"))
	if err != nil {
		t.Fatal(err)
	}
	for _, file := range files {
		t.Run(strings.TrimSuffix(filepath.Base(file), ".txtar"), func(t *testing.T) {
			t.Parallel()
			runScript(t, file)
		})
	}
}

func runScript(t *testing.T, file string) {
	bin := testbed.Install(t, executablesOf(t, file)...)
	vars := append(testbed.Env(t),
		"ROOT="+testbed.Path("."),
		"BIN="+bin,
		"PATH="+bin+string(os.PathListSeparator)+os.Getenv("PATH"))
	testscript.Run(t, testscript.Params{
		Files: []string{file},
		Setup: func(env *testscript.Env) error {
			env.Vars = append(env.Vars, vars...)
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits, "copydir": copyDir},
		Condition: func(name string) (bool, error) {
			if name != "root" {
				return false, fmt.Errorf("unknown condition %q", name)
			}
			return os.Geteuid() == 0, nil
		},
	})
}

func executablesOf(t *testing.T, file string) []string {
	script := testbed.Read(t, "testdata/scripts/"+filepath.Base(file))
	return slices.DeleteFunc(testbed.Names(t), func(name string) bool {
		return !strings.Contains(script, name) && !strings.Contains(script, "# needs: all")
	})
}

func exits(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) < 2 {
		ts.Fatalf("usage: exits CODE PROGRAM [ARG...]")
	}
	want, err := strconv.Atoi(args[0])
	ts.Check(err)
	got, err := testbed.ExitCode(ts.Exec(args[1], args[2:]...))
	ts.Check(err)
	if got != want {
		ts.Fatalf("exit code %d, want %d", got, want)
	}
}

func copyDir(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) != 2 {
		ts.Fatalf("usage: copydir FROM TO")
	}
	ts.Check(os.CopyFS(ts.MkAbs(args[1]), os.DirFS(ts.MkAbs(args[0]))))
}
