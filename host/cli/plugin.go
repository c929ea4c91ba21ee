package cli

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/pwgate/pwgate/host/internal/pool"
	"github.com/pwgate/pwgate/host/internal/runner"
)

type pluginCommand struct {
	List   pluginListCommand   `cmd:"" help:"List the installed plugins."`
	Run    pluginRunCommand    `cmd:"" help:"Send a plugin one request and print its reply."`
	Verify pluginVerifyCommand `cmd:"" help:"Test a plugin against the protocol and say what to fix."`
}

func (a *app) openRunner() (*runner.Runner, error) {
	h, err := a.openHost()
	if err != nil {
		return nil, err
	}
	return h.Home().Runner, nil
}

// pluginArgument names a plugin to try.
type pluginArgument struct {
	Name   string `arg:"" help:"The plugin's name, as a policy gives it."`
	Config string `help:"The plugin's settings. Default: its NAME.cfg." placeholder:"FILE" type:"existingfile"`
}

// open returns a runner that can run the plugin. If it can't, the fault is one
// of usage or configuration.
func (p pluginArgument) open(a *app) (*runner.Runner, error) {
	r, err := a.openRunner()
	if err == nil {
		_, err = r.Find(p.Name)
	}
	return r, err
}

type pluginListCommand struct{ jsonFlag }

func (*pluginListCommand) Help() string {
	return `Runs none of them. With --json it also gives each file's SHA-256, for pinning.

Examples:

	pwgate plugin list
	pwgate plugin list --json`
}

type listedPlugin struct {
	Name        string   `json:"name"`
	Path        string   `json:"path"`
	Interpreter []string `json:"interpreter,omitempty"`
	Config      string   `json:"config,omitempty"`
	SHA256      string   `json:"sha256,omitempty"`
	Pinned      bool     `json:"pinned"`
	Resident    bool     `json:"resident"`
	Problem     string   `json:"problem,omitempty"`
}

func (c *pluginListCommand) Run(a *app) error {
	r, err := a.openRunner()
	if err != nil {
		return err
	}
	programs, err := r.List()
	if err != nil {
		return err
	}
	plugins := make([]listedPlugin, len(programs))
	for i, p := range programs {
		plugins[i] = listedPlugin{Name: p.Name, Path: p.Path, Interpreter: p.Interpreter, Config: p.Config, Pinned: p.Pinned, Resident: pool.Executable(r, p) != ""}
		if p.Problem != nil {
			plugins[i].Problem = p.Problem.Error()
		}
		if c.JSON {
			plugins[i].SHA256, _ = runner.Digest(p.Path) // A program need not be readable.
		}
	}
	if c.JSON {
		return printJSON(a, struct {
			Plugins []listedPlugin `json:"plugins"`
		}{plugins})
	}
	table := a.table()
	fmt.Fprintln(table, "NAME\tFILE\tNOTES")
	for _, p := range plugins {
		fmt.Fprintln(table, runner.Printable(p.Name+"\t"+p.Path+"\t"+p.notes()))
	}
	return table.Flush()
}

func (p listedPlugin) notes() string {
	if p.Problem != "" {
		return strings.ReplaceAll(p.Problem, "\n", "; ")
	}
	notes := "one-shot"
	if p.Resident {
		notes = "can be resident"
	}
	if p.Pinned {
		notes += ", pinned"
	}
	if p.Config != "" {
		notes += ", has settings"
	}
	return notes
}

type pluginRunCommand struct{ pluginArgument }

func (*pluginRunCommand) Help() string {
	return `Reads the request from standard input and runs the plugin as a check would, within the same limits.
The reply is printed as it came, and the plugin's stderr without passwords.
Exits 0 if the plugin did, whatever its verdict, and 3 otherwise.

Examples:

	echo '"show_rules" "show_rules" = {}' | pwgate plugin run passfilt
	pwgate plugin run getpassword --config trial.cfg < request.kvg`
}

func (c *pluginRunCommand) Run(a *app) error {
	r, err := c.open(a)
	if err != nil {
		return err
	}
	if isTerminal(os.Stdin) {
		fmt.Fprintln(a.stderr, "Type a KVGroup request, then end the input (Ctrl-D, or Ctrl-Z on Windows).")
	}
	call, err := runner.ReadCall(a.stdin)
	if err != nil {
		return err
	}
	if len(call.Request) == 0 {
		return errors.New("standard input is empty\nhint: the request goes there; see pwgate plugin run --help")
	}
	call.Config = c.Config
	out, err := r.Run(a.ctx, c.Name, call)
	if err != nil {
		return failure{exitUnchecked, err}
	}
	fmt.Fprint(a.stderr, runner.Scrub(out.Stderr, runner.Passwords(out.Stdout)))
	reply := string(out.Stdout)
	if isTerminal(os.Stdout) {
		reply = runner.Printable(reply)
	}
	fmt.Fprint(a.stdout, reply)
	if out.ExitCode != 0 {
		return failure{exitUnchecked, fmt.Errorf("plugin %s: exited with code %d", c.Name, out.ExitCode)}
	}
	return nil
}
