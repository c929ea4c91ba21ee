//go:build integration

package e2e

import (
	"os"
	"strings"
	"testing"

	"github.com/pwgate/pwgate/host/internal/testbed"
)

// tabDriver types LINE and a Tab into an interactive shell on a terminal, and has the shell print
// the finished line. zsh's zpty module supplies the terminal for all three.
const tabDriver = `
zmodload zsh/zpty
zpty shell "$SHELL_COMMAND"
zpty -w shell "$SETUP; echo RE''ADY"
zpty -r shell seen '*READY*'
zpty -w shell "$LINE"$'\t'$'\C-a'"echo GO''T: "$'\C-e'" :E''ND"
zpty -r shell seen '*GOT:*:END*'
print -r -- "${${seen##*GOT:}%%:END*}"
zpty -d shell
`

func TestCompletionInRealShells(t *testing.T) {
	bin := testbed.Install(t, "pwgate")
	// Without that folder, fish sets about reading every man page in the background.
	dir := testbed.Home(t, testbed.Files{"request.kvg": "", "fish/generated_completions/none": ""})
	for shell, setup := range map[string]string{
		"bash --norc":      "source <(pwgate completion bash)",
		"zsh -f":           "bindkey -e; autoload compinit; compinit -uD; source <(pwgate completion zsh)",
		"fish --no-config": "pwgate completion fish | source",
	} {
		t.Run(strings.Fields(shell)[0], func(t *testing.T) {
			t.Parallel()
			for line, want := range map[string]string{
				"pwgate hook sa":            "pwgate hook samba",
				"pwgate check --js":         "pwgate check --json",
				"pwgate check --policy NI":  "pwgate check --policy NIST",
				"pwgate check --policy=NI":  "pwgate check --policy=NIST",
				"pwgate kvg fmt --to v2 re": "pwgate kvg fmt --to v2 request.kvg",
			} {
				result := testbed.Command{Path: "timeout", Args: []string{"60", "zsh", "-fc", tabDriver}, Dir: dir, Env: []string{
					"PATH=" + bin + ":" + os.Getenv("PATH"), "TERM=vt100", "XDG_DATA_HOME=" + dir, "XDG_CACHE_HOME=" + dir,
					"SHELL_COMMAND=" + shell, "SETUP=" + setup, "LINE=" + line,
				}}.Run(t).Want(t, 0)
				if got := strings.TrimSpace(result.Stdout); got != want {
					t.Errorf("%q completes to %q, want %q", line, got, want)
				}
			}
		})
	}
}

func TestManPageRendersWithoutWarnings(t *testing.T) {
	page := testbed.Pwgate(t, t.TempDir(), "", "man").Want(t, 0).Stdout
	result := testbed.Command{Path: "man", Args: []string{"--warnings", "-l", "-"}, Stdin: page}.Run(t).Want(t, 0)
	if result.Stderr != "" || !strings.Contains(result.Stdout, "pwgate check --policy NIST") {
		t.Errorf("warnings:\n%s\npage:\n%s", result.Stderr, result.Stdout)
	}
}
