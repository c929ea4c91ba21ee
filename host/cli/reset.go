package cli

import (
	"fmt"

	"github.com/pwgate/pwgate/host/internal/account"
	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/policy"
)

type resetCommand struct{ changeFlags }

func (*resetCommand) Help() string {
	return `The get-password plugin makes the password. It is checked against the user's policy, set and marked must-change, and only its description is printed.

Examples:

	pwgate reset u1042
	pwgate reset u1042 --target corp --json`
}

func (c *resetCommand) Run(a *app) error {
	return a.withAccounts(existingStore, func(accounts *account.Service) error {
		catalog, err := accounts.Host.Catalog(c.Lang)
		if err != nil {
			return failure{exitUsage, err}
		}
		result, err := accounts.HelpdeskReset(a.ctx, c.resetRequest())
		if result == nil {
			return err
		}
		if !c.JSON {
			c.print(a, result, catalog)
		}
		return c.finish(a, result, err)
	})
}

// print keeps stdout for the description alone.
func (*resetCommand) print(a *app, result *account.Result, catalog *policy.Catalog) {
	if result.Reached() {
		fmt.Fprintln(a.stdout, result.Description)
	}
	if result.Decision == policy.Rejected {
		fmt.Fprintln(a.stderr, "pwgate: the policy rejects the password from the get-password plugin, so nothing was changed")
		for _, broken := range result.Results {
			fmt.Fprintf(a.stderr, "  %s [%s]\n", runner.Printable(catalog.Sentence(broken.Status, broken.Message)), broken.Policy)
		}
	}
	if !result.Done() {
		for _, t := range result.Targets {
			fmt.Fprintf(a.stderr, "%s: %s\n", t.Target, outcomeWords(t.Outcome))
		}
	}
}
