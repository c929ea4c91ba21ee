package cli

import (
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/pwgate/pwgate/host/internal/account"
	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/policy"
)

// changeFlags are shared by the commands that set a password.
type changeFlags struct {
	ID     string   `arg:"" help:"The user's ID."`
	Target []string `help:"Only the account on this target. May repeat. Default: all of the user's." placeholder:"T" sep:"none"`
	languageFlag
	jsonFlag
}

func (f changeFlags) resetRequest() account.ResetRequest {
	return account.ResetRequest{UserID: f.ID, Targets: f.Target, By: operator(), Language: f.Lang}
}

type passwdCommand struct {
	changeFlags
	Reset      bool `help:"Set it as an administrator, without the old one."`
	MustChange bool `help:"With --reset: make the user change it at the next login."`
}

func (*passwdCommand) Help() string {
	return `The first line of standard input is the new password, and the second the old one. If a target is down, run the same command again to finish.

Examples:

	pwgate passwd u1042
	pwgate passwd u1042 --reset --must-change
	pwgate passwd u1042 --target corp --json < passwords.txt`
}

func (c *passwdCommand) Run(a *app) error {
	if c.MustChange && !c.Reset {
		return errors.New("--must-change goes with --reset")
	}
	return a.withAccounts(existingStore, func(accounts *account.Service) error {
		catalog, err := accounts.Host.Catalog(c.Lang)
		if err != nil {
			return failure{exitUsage, err}
		}
		password, old, err := c.read(a)
		if err != nil {
			return failure{exitUsage, err}
		}
		var result *account.Result
		if c.Reset {
			result, err = accounts.Reset(a.ctx, c.resetRequest(), password, c.MustChange)
		} else {
			result, err = accounts.Change(a.ctx, account.ChangeRequest{UserID: c.ID, Old: old, New: password, Targets: c.Target, Language: c.Lang})
		}
		if result == nil {
			return err
		}
		if !c.JSON {
			printChange(a, result, catalog)
		}
		return c.finish(a, result, err)
	})
}

func (c *passwdCommand) read(a *app) (password, old string, err error) {
	if !isTerminal(os.Stdin) {
		password, old, err = a.readPasswords("")
		// An over-long first line ends the reading, and is refused for what it is.
		if err == nil && !c.Reset && old == "" && !account.TooLong(password) {
			err = errors.New("the old password is missing\nhint: give it as the second line of standard input, or use --reset")
		}
		return password, old, err
	}
	if !c.Reset {
		if old, err = a.askSecret("Old password"); err != nil {
			return "", "", err
		}
	}
	if password, err = a.askSecret("New password"); err != nil {
		return "", "", err
	}
	again, err := a.askSecret("New password again")
	if err == nil && again != password {
		err = errors.New("the two new passwords differ")
	}
	return password, old, err
}

func printChange(a *app, result *account.Result, catalog *policy.Catalog) {
	if result.Decision != policy.Accepted {
		a.printVerdict(result.Verdict, catalog)
	}
	for _, t := range result.Targets {
		fmt.Fprintf(a.stdout, "%s: %s\n", t.Target, outcomeWords(t.Outcome))
	}
}

func outcomeWords(outcome account.Outcome) string {
	switch outcome {
	case account.Set:
		return paint(green, "password set")
	case account.AlreadySet:
		return paint(green, "password already set")
	case account.Refused:
		return paint(red, "refused by the target")
	case account.Unconfirmed:
		return paint(yellow, "unconfirmed: it may have either password")
	}
	return paint(red, "not set")
}

// finish prints the JSON and the causes, and chooses the exit code. afterwards
// is a fault that came after the password was set.
func (f changeFlags) finish(a *app, result *account.Result, afterwards error) error {
	if f.JSON {
		if err := printJSON(a, result); err != nil {
			return err
		}
	}
	a.stdout.Flush()
	a.printCauses(result.Results)
	for _, t := range result.Targets {
		if t.Error != "" {
			fmt.Fprintln(a.stderr, "pwgate:", runner.Printable(t.Error))
		}
	}
	switch {
	case afterwards != nil || result.Done():
		return afterwards
	case !result.Allows():
		return verdictExit(result.Verdict)
	case slices.ContainsFunc(result.Targets, func(t account.TargetResult) bool { return t.Outcome == account.Refused }):
		return exitRefused
	case result.Reached():
		return failure{exitUnchecked, errors.New("the change is unfinished\nhint: run the same command again, with the same input, to finish it")}
	}
	return exitUnchecked
}
