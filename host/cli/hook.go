package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/pwgate/pwgate/host/internal/hook"
	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/policy"
)

type hookCommand struct {
	Samba   hookSambaCommand   `cmd:"" help:"Act as Samba's check password script."`
	Heimdal hookHeimdalCommand `cmd:"" help:"Act as Heimdal's external password check."`
}

type hookFlags struct {
	Policy []string `help:"A policy's ID or file. May repeat. Default: the user's policy." placeholder:"P" sep:"none"`
	Target []string `help:"A target whose policy applies. May repeat." placeholder:"T" sep:"none"`
	languageFlag
}

// hookTimeout is under the 10 s after which Samba kills its script, which would
// leave the plugins running.
const hookTimeout = 9 * time.Second

var errHookOnTerminal = errors.New("a hook reads from the system that calls it, not from a terminal\nhint: pwgate check asks for a password")

// judge returns the verdict, and a sentence for each required rule that failed.
func (f hookFlags) judge(a *app, call hook.Request) (verdict policy.Verdict, reasons []string, err error) {
	h, err := a.openHost()
	if err != nil {
		return verdict, nil, err
	}
	flags := requestFlags{Policy: f.Policy, Target: f.Target, User: call.UserID, detailFlags: detailFlags{Name: call.Name}}
	if call.Principal != "" {
		flags.Attr = []string{"principal=" + call.Principal}
	}
	request, err := flags.request(h)
	if err != nil {
		return verdict, nil, err
	}
	catalog, err := h.Catalog(f.Lang)
	if err != nil {
		return verdict, nil, err
	}
	request.Password, request.Language, request.Terse = call.Password, f.Lang, true

	ctx, cancel := context.WithTimeout(a.ctx, hookTimeout)
	defer cancel()
	if verdict, err = h.Check(ctx, request); err != nil {
		return verdict, nil, err
	}
	a.printCauses(verdict.Results)
	for _, result := range verdict.Results {
		if result.Outcome == policy.Failed && result.Status == policy.Required {
			reasons = append(reasons, runner.Excerpt(catalog.Sentence(result.Status, result.Message)))
		}
	}
	return verdict, reasons, nil
}

type hookSambaCommand struct{ hookFlags }

func (*hookSambaCommand) Help() string {
	return `All of standard input is the password. The user comes from SAMBA_CPS_ACCOUNT_NAME, SAMBA_CPS_FULL_NAME and SAMBA_CPS_USER_PRINCIPAL_NAME. Only exit code 0 accepts.

Examples:

	# In smb.conf:
	check password script = /usr/bin/pwgate hook samba --policy STAFF`
}

func (c *hookSambaCommand) Run(a *app) error {
	if isTerminal(os.Stdin) {
		return errHookOnTerminal
	}
	call, err := hook.ReadSamba(a.stdin, os.Getenv)
	if err != nil {
		return failure{exitRefused, err}
	}
	verdict, reasons, err := c.judge(a, call)
	if err != nil {
		return err
	}
	for _, reason := range reasons {
		fmt.Fprintln(a.stdout, reason)
	}
	return verdictExit(verdict)
}

type hookHeimdalCommand struct {
	Principal string `arg:"" optional:"" help:"The principal, as Heimdal passes it."`
	hookFlags
}

func (*hookHeimdalCommand) Help() string {
	return `Reads the lines "principal: P", "new-password: X" and "end". Prints APPROVED or a one-line reason, and exits with 0 for both, as Heimdal expects.

Examples:

	# In the script that external_program names:
	exec /usr/bin/pwgate hook heimdal --policy STAFF -- "$@"`
}

func (c *hookHeimdalCommand) Run(a *app) error {
	if isTerminal(os.Stdin) {
		return errHookOnTerminal
	}
	fmt.Fprintln(a.stdout, c.answer(a))
	return nil
}

// answer is shown to the user, so the causes of errors go to stderr instead.
func (c *hookHeimdalCommand) answer(a *app) string {
	const approved = "APPROVED"
	call, err := hook.ReadHeimdal(a.stdin, c.Principal)
	if err != nil {
		return "Refused: " + runner.Excerpt(err.Error()) + "."
	}
	verdict, reasons, err := c.judge(a, call)
	switch {
	case err != nil:
		fmt.Fprintln(a.stderr, "pwgate:", runner.Printable(err.Error()))
	case verdict.Allows():
		return approved
	case len(reasons) > 0 && reasons[0] != approved: // Messages come from plugins and catalogues.
		return oneLine(reasons)
	}
	return "The password could not be checked. Try again later, or ask an administrator."
}

// oneLine joins the first sentence and as many more as Heimdal's buffer holds whole.
func oneLine(sentences []string) string {
	const longest = 255
	n := len(sentences)
	for n > 1 && len(strings.Join(sentences[:n], " ")) > longest {
		n--
	}
	return strings.Join(sentences[:n], " ")
}
