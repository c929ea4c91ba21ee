package e2e

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/pwgate/pwgate/host/internal/runner/rogue"
	"github.com/pwgate/pwgate/host/internal/testbed"
)

const (
	roguePassword = `Zq"7\xyzzy-Plinth`
	approve       = `say "" "" = { "results" "results" = { "R" = "true" } "retval" = "0" }`
)

// rogueHome has the policy ROGUE, whose only rule is a plugin with these
// actions, and NESTED, which reaches ROGUE through a copy of pwpolicy.
func rogueHome(t *testing.T, timeout string, actions ...string) string {
	t.Helper()
	settings, policy := "pwgate = { plugin_timeout = "+timeout+"; };", "policy ROGUE = { rules = { plugin = rogue; }; };"
	home := testbed.Home(t, testbed.Files{
		"pwgate.cfg": settings, "policies/rogue.cfg": policy, "inner/pwgate.cfg": settings, "inner/policies/rogue.cfg": policy,
		"policies/nested.cfg": "policy NESTED = { rules = { plugin = engine; }; };",
		"plugin/engine.cfg":   `pwpolicy = { home = "../inner"; policy = ROGUE; };`,
	})
	rogue.Install(t, filepath.Join(home, "plugin"), "rogue", actions...)
	rogue.Install(t, filepath.Join(home, "inner/plugin"), "rogue", actions...)
	rogue.Link(t, testbed.Executable(t, "pwpolicy"), filepath.Join(home, "plugin"), "engine")
	return home
}

func TestRoguePluginLetsNoPasswordThrough(t *testing.T) {
	for _, test := range []struct {
		name    string
		code    int
		actions []string
	}{
		{"behaves", 0, []string{approve}},
		{"hangs", 3, []string{"hang"}},
		{"approves and hangs", 3, []string{approve, "hang"}},
		{"approves and floods", 3, []string{approve, "pad 5000000"}},
		{"approves and crashes", 3, []string{"leak", approve, "crash"}},
		{"approves and fails", 3, []string{"leak", approve, "exit 1"}},
		{"says nothing", 3, nil},
		{"echoes the request", 3, []string{"echo"}},
		{"is cut off", 3, []string{`say "" "" = { "retval" = "0"`}},
		{"gives no retval", 3, []string{`say { results = { R = true } }`}},
		{"gives two retvals", 3, []string{`say { retval = 0; retval = 1 }`}},
		{"gives two replies", 3, []string{approve, `say { retval = 1 }`}},
		{"approves while unavailable", 3, []string{`say { unavailable = true; retval = 0 }`}},
		{"approves with a false result", 1, []string{`say { results = { R = false }; retval = 0 }`}},
		{"refuses with true results", 1, []string{`say { results = { R = true }; retval = 1 }`}},
		{"quotes the password", 1, []string{`say { results = { R = false }; errmsgs = { R = "Zq\"7\\xyzzy-Plinth" }; retval = 1 }`}},
	} {
		t.Run(test.name, func(t *testing.T) {
			t.Parallel()
			watch, timeout := rogue.NewWatch(t), "1m"
			if strings.Contains(test.name, "hangs") {
				timeout = "2s"
			}
			home := rogueHome(t, timeout, append([]string{watch.Action(), "child"}, test.actions...)...)
			result := testbed.Pwgate(t, home, roguePassword+"\n", "check", "--policy", "ROGUE").Want(t, test.code)
			if said := result.Stdout + result.Stderr; strings.Contains(said, "xyzzy") {
				t.Errorf("the password is shown:\n%s", said)
			}
			watch.AllEnded()
		})
	}
}
