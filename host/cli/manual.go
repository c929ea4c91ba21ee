package cli

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/pwgate/pwgate/host"
	"github.com/pwgate/pwgate/host/internal/manual"
	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/plugins/sdk"
)

type manCommand struct{}

func (*manCommand) Help() string {
	return `Examples:

	pwgate man > pwgate.1 && man ./pwgate.1`
}

func (*manCommand) Run(a *app, line *kong.Context) error {
	_, err := a.stdout.WriteString(manual.Man(line.Model, sdk.Version()))
	return err
}

type completionCommand struct {
	Shell string `arg:"" enum:"bash,zsh,fish" help:"The shell: bash, zsh or fish."`
}

func (*completionCommand) Help() string {
	return `Examples:

	source <(pwgate completion bash)
	source <(pwgate completion zsh)
	pwgate completion fish | source`
}

func (c *completionCommand) Run(a *app) error {
	script, err := manual.Script(c.Shell)
	if err != nil {
		return err
	}
	_, err = a.stdout.Write(script)
	return err
}

// completeCommand answers the completion scripts, with a candidate and its help on each line.
type completeCommand struct {
	Words []string `arg:"" optional:"" sep:"none"`
}

func (c *completeCommand) Run(a *app, line *kong.Context) error {
	for _, candidate := range manual.Complete(line.Model, c.Words, a.namesInHome) {
		// A file's name could otherwise add lines, or send escapes to the terminal.
		if runner.Excerpt(candidate.Word) == candidate.Word {
			fmt.Fprintf(a.stdout, "%s\t%s\n", candidate.Word, runner.Excerpt(candidate.Help))
		}
	}
	return nil
}

// namesInHome offers policies and plugins. A home that doesn't open offers none:
// the middle of a command line is no place for an error.
func (a *app) namesInHome(command *kong.Node, value *kong.Value, flags map[string]string) (names []manual.Candidate) {
	isPolicy := value.Name == "policy"
	isPlugin := value.Flag == nil && strings.HasPrefix(command.Path(), "plugin ")
	if !isPolicy && !isPlugin {
		return nil
	}
	h, err := host.Open(cmp.Or(flags["home"], a.homeDir))
	if err != nil {
		return nil
	}
	if isPolicy {
		for _, id := range h.PolicyIDs() {
			names = append(names, manual.Candidate{Word: id})
		}
		return names
	}
	programs, _ := h.Home().Runner.List()
	for _, program := range programs {
		names = append(names, manual.Candidate{Word: program.Name})
	}
	return names
}
