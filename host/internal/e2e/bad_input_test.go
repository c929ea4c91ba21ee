package e2e

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pwgate/pwgate/host/internal/testbed"
	"github.com/pwgate/pwgate/kvgroup"
)

func shippedPlugins(t *testing.T) []string {
	return slices.DeleteFunc(testbed.Names(t), func(name string) bool { return strings.HasPrefix(name, "pwgate") })
}

// workingSettings lets the plugins that need settings get as far as reading a request.
func workingSettings(t *testing.T, plugin string) []string {
	settings := map[string]string{
		"getpassword": `template = "Tmp-{ID}";`,
	}[plugin]
	dir := testbed.Home(t, testbed.Files{"settings.cfg": plugin + " = {" + settings + "};"})
	return []string{"PWGATE_PLUGIN_CONFIG=" + filepath.Join(dir, "settings.cfg")}
}

func TestShippedPluginsRefuseBadInput(t *testing.T) {
	// No three characters in a row of this occur in any message.
	const secret = "zq7Xv9kj4Wq"
	const head = `"pwcheck" "pwcheck" = { "password" = "` + secret
	cases := []struct{ name, request, cause string }{
		{"empty", "", "empty"},
		{"bare password", secret + "\n", "one group"},
		{"JSON", `{"password": "` + secret + `"}`, "line 1"},
		{"unescaped quote", head + `"` + secret + `" }`, "line 1"},
		{"typographic quotes", `"pwcheck" "pwcheck" = { "password" = “` + secret + `” }`, "typographic"},
		{"not UTF-8", head + "\xe9\" }", "UTF-8"},
		{"cut in a string", head, "line 1"},
		{"cut after a backslash", head + `\`, "line 1"},
		{"cut in a group", head + `"`, "never closed"},
		{"oversized", head + strings.Repeat(secret, 500_000) + `" }`, "4 MiB"},
		{"deep", head + `"` + strings.Repeat(` a = {`, 300_000) + strings.Repeat("}", 300_001), "64 levels"},
		{"another point's", `"unheard" "of" = { "password" = "` + secret + `" }`, "unreadable request"},
	}
	for _, plugin := range shippedPlugins(t) {
		t.Run(plugin, func(t *testing.T) {
			t.Parallel()
			command := testbed.Command{Path: testbed.Executable(t, plugin), Env: workingSettings(t, plugin)}
			for _, c := range cases {
				command.Stdin = c.request
				result := command.Run(t)
				reply := readReply(t, result.Stdout)
				if result.Code != 2 || len(reply) != 2 || reply.Value("retval") != "2" || !strings.Contains(reply.Value("errmsg"), c.cause) {
					t.Errorf("%s: exit %d, want 2 and a refusal that says %q:\n%s", c.name, result.Code, c.cause, result.Stdout)
				}
				if holdsPartOf(result.Stdout+result.Stderr, secret) {
					t.Errorf("%s: the output holds part of the password:\n%s%s", c.name, result.Stdout, result.Stderr)
				}
			}
		})
	}
}

func readReply(t *testing.T, text string) kvgroup.Entries {
	t.Helper()
	document, err := kvgroup.Parse([]byte(text))
	if err != nil {
		t.Fatalf("%v:\n%s", err, text)
	}
	reply, err := document.Message()
	if err != nil {
		t.Fatalf("%v:\n%s", err, text)
	}
	return reply.Entries
}

func holdsPartOf(text, secret string) bool {
	const part = 3
	for i := range len(secret) - part + 1 {
		if strings.Contains(text, secret[i:i+part]) {
			return true
		}
	}
	return false
}

func TestShippedPluginsExplainThemselves(t *testing.T) {
	for _, plugin := range shippedPlugins(t) {
		for flag, want := range map[string]string{"--help": "Usage: " + plugin, "--version": plugin + " devel\n"} {
			result := testbed.Command{Path: testbed.Executable(t, plugin), Args: []string{flag}}.Run(t).Want(t, 0)
			if !strings.HasPrefix(result.Stdout, want) {
				t.Errorf("%s %s prints %q", plugin, flag, result.Stdout)
			}
		}
	}
}
