package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/policy"
)

// printVerdict lists the rules that the user may see, and then the answer.
func (a *app) printVerdict(verdict policy.Verdict, catalog *policy.Catalog) {
	severalPolicies := slices.ContainsFunc(verdict.Results, func(r policy.Result) bool { return r.Policy != verdict.Results[0].Policy })
	table := a.table()
	for _, result := range verdict.Results {
		if result.Hidden && !result.Unmet() {
			continue
		}
		sentence := runner.Printable(catalog.Sentence(result.Status, result.Message))
		if severalPolicies {
			sentence += " [" + result.Policy + "]"
		}
		tag, c := outcomeMark(result)
		fmt.Fprintf(table, "  %s\t%s\n", paint(c, catalog.Text(tag)), sentence)
	}
	table.Flush()
	a.printStrength(verdict.Strength, catalog)
	answer := catalog.Text("!!!VERDICT_" + strings.ToUpper(string(verdict.Decision)))
	if verdict.Allows() {
		answer = paint(green, answer)
	} else {
		answer = paint(red, answer)
	}
	fmt.Fprintf(a.stdout, "\n%s\n", answer)
}

func (a *app) printStrength(strength *policy.Strength, catalog *policy.Catalog) {
	if strength == nil {
		return
	}
	fmt.Fprintf(a.stdout, "\n%s: %d/100\n", runner.Printable(catalog.Text("!!!STRENGTH")), strength.Score)
	for _, advice := range strength.Advice {
		fmt.Fprintf(a.stdout, "  - %s\n", runner.Printable(advice))
	}
}

func outcomeMark(result policy.Result) (tag string, c colour) {
	switch {
	case result.Outcome == policy.Passed:
		return "!!!OUTCOME_PASSED", green
	case result.Outcome == policy.Skipped:
		return "!!!OUTCOME_SKIPPED", grey
	case result.Outcome == policy.Errored:
		return "!!!OUTCOME_ERROR", yellow
	case result.Status == policy.Warning:
		return "!!!OUTCOME_WARNING", yellow
	}
	return "!!!OUTCOME_FAILED", red
}

// printCauses tells the administrator why rules could not be checked.
func (a *app) printCauses(results []policy.Result) (found bool) {
	for _, result := range results {
		if result.Outcome == policy.Errored {
			cause := result.Error
			// A plugin's errors name it already.
			if result.Plugin == "" {
				cause = result.RuleName() + ": " + cause
			}
			fmt.Fprintf(a.stderr, "pwgate: policy %s: %s\n", result.Policy, runner.Printable(cause))
			found = true
		}
	}
	return found
}
