package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/policy"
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

type trialReport struct {
	Generated int         `json:"generated"`
	Passed    int         `json:"passed"`
	Stopped   []trialStop `json:"stopped"`
}

// trialStop counts the passwords that one rule stopped.
type trialStop struct {
	Policy string `json:"policy"`
	Rule   string `json:"rule"`
	Key    string `json:"key,omitempty"`
	Count  int    `json:"count"`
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
	candidates, err := h.Candidates(a.ctx, request, c.Count)
	if err != nil {
		return generationFailure(err)
	}
	report := trialReport{Generated: len(candidates), Stopped: []trialStop{}}
	for _, request.Password = range candidates {
		verdict, err := h.Check(a.ctx, request)
		if err != nil {
			return err
		}
		if verdict.Decision == policy.Undecided {
			a.printCauses(verdict.Results)
			return exitUnchecked
		}
		report.add(verdict)
	}
	slices.SortStableFunc(report.Stopped, func(a, b trialStop) int { return cmp.Compare(b.Count, a.Count) })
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

// add counts a broken warning as a failure, since generation drops that password too.
func (r *trialReport) add(verdict policy.Verdict) {
	var stops []trialStop
	for _, result := range verdict.Results {
		stop := trialStop{Policy: result.Policy, Rule: result.RuleName(), Key: result.Key}
		if result.Outcome == policy.Failed && !slices.Contains(stops, stop) {
			stops = append(stops, stop)
		}
	}
	if len(stops) == 0 {
		r.Passed++
	}
	for _, stop := range stops {
		i := slices.IndexFunc(r.Stopped, func(known trialStop) bool { known.Count = 0; return known == stop })
		if i < 0 {
			i, r.Stopped = len(r.Stopped), append(r.Stopped, stop)
		}
		r.Stopped[i].Count++
	}
}

func (a *app) printTrial(report trialReport) error {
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
