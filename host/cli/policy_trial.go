package cli

import (
	"errors"
	"fmt"

	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/host/internal/trial"
)

const maxTrialPasswords = 100_000

type policyTestCommand struct {
	policyArguments
	Count int    `short:"n" default:"100" help:"How many passwords to generate." placeholder:"N"`
	User  string `help:"The user's ID." placeholder:"ID"`
	detailFlags
	jsonFlag
}

func (*policyTestCommand) Help() string {
	return `Takes passwords from the policy's generator before any is dropped, and judges them by the whole policy, plugins included. No password is shown. The exit code is 1 if none passes.

Examples:

	pwgate policy test DEFAULT
	pwgate policy test ./staff.cfg -n 1000 --name "Full Name" --json`
}

func (c *policyTestCommand) Run(a *app) error {
	if c.Count > maxTrialPasswords {
		return errors.New("a test takes at most 100,000 passwords")
	}
	h, err := a.openHost()
	if err != nil {
		return err
	}
	request, err := requestFlags{Policy: c.Policies, User: c.User, detailFlags: c.detailFlags}.request(h)
	if err != nil {
		return err
	}
	report, err := trial.Run(a.ctx, h, request, c.Count)
	if err != nil {
		return generationFailure(err)
	}
	if a.printCauses(report.Unchecked) {
		return exitUnchecked
	}
	if c.JSON {
		err = printJSON(a, report)
	} else {
		err = a.printTrial(report)
	}
	if err == nil && report.Passed == 0 {
		return exitRefused
	}
	return err
}

func (a *app) printTrial(report trial.Report) error {
	fmt.Fprintf(a.stdout, "%d of %d generated passwords pass\n", report.Passed, report.Generated)
	if len(report.Stopped) == 0 {
		return nil
	}
	table := a.table()
	fmt.Fprint(table, "\nstopped\tpolicy\trule\n")
	for _, stop := range report.Stopped {
		fmt.Fprintf(table, "%d\t%s\t%s\n", stop.Count, runner.Excerpt(stop.Policy), runner.Excerpt(stop.Rule+" "+stop.Key))
	}
	return table.Flush()
}
