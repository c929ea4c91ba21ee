package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/pwgate/pwgate/host"
	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/policy"
)

type policyCommand struct {
	List policyListCommand `cmd:"" help:"List the policies."`
	Show policyShowCommand `cmd:"" help:"Show a policy's rules as users see them."`
	Lint policyLintCommand `cmd:"" help:"Look for contradictions and idle rules."`
	Test policyTestCommand `cmd:"" help:"Count how many generated passwords pass."`

	Import policyImportCommand `cmd:"" help:"Print a policy made from another product's."`
}

type policyListCommand struct{ jsonFlag }

func (*policyListCommand) Help() string {
	return `A policy that doesn't load is listed too; its error is printed, and the exit code is 2. So it is when pwgate.cfg names a policy that doesn't exist.

Examples:

	pwgate policy list`
}

type policySummary struct {
	ID          string `json:"id"`
	Description string `json:"description"`
	Default     bool   `json:"default"`
	Public      bool   `json:"public"`
	BuiltIn     bool   `json:"built_in"`
	Error       string `json:"error,omitempty"`
}

func (c *policyListCommand) Run(a *app) error {
	h, err := a.openHost()
	if err != nil {
		return err
	}
	var summaries []policySummary
	var faults []error
	for _, id := range h.PolicyIDs() {
		summary := policySummary{ID: id, Default: strings.EqualFold(id, h.Home().Settings.DefaultPolicy)}
		if p, err := h.Policy(id); err != nil {
			summary.Description, summary.Error, faults = "(does not load)", err.Error(), append(faults, err)
		} else {
			summary.Description, summary.Public, summary.BuiltIn = p.Description, p.Public, p.BuiltIn
		}
		summaries = append(summaries, summary)
	}
	faults = append(faults, h.Home().CheckPolicyNames())
	if c.JSON {
		return errors.Join(append(faults, printJSON(a, summaries))...)
	}
	table := a.table()
	for _, summary := range summaries {
		if summary.Default {
			summary.ID += " (default)"
		}
		fmt.Fprintf(table, "%s\t%s\n", summary.ID, runner.Excerpt(summary.Description))
	}
	return errors.Join(append(faults, table.Flush())...)
}

type policyShowCommand struct {
	Policy string `arg:"" help:"A policy's ID or file."`
	All    bool   `help:"Show hidden rules too."`
	languageFlag
	jsonFlag
}

func (*policyShowCommand) Help() string {
	return `Examples:

	pwgate policy show DEFAULT
	pwgate policy show ./staff.cfg --lang de`
}

type shownPolicy struct {
	ID          string      `json:"id"`
	Description string      `json:"description"`
	Message     string      `json:"message,omitempty"`
	Rules       []shownRule `json:"rules"`
}

// shownRule is a result without the outcome, of which a listing has none.
type shownRule struct {
	policy.Result
	Outcome string `json:"outcome,omitempty"`
}

func (c *policyShowCommand) Run(a *app) error {
	h, err := a.openHost()
	if err != nil {
		return err
	}
	policies, err := namedPolicies(h, c.Policy)
	if err != nil {
		return err
	}
	catalog, err := h.Catalog(c.Lang)
	if err != nil {
		return err
	}
	rules, err := h.Rules(a.ctx, host.Request{Policies: policies, Language: c.Lang})
	if err != nil {
		return err
	}
	var exit error
	if a.printCauses(rules) {
		exit = exitUnchecked
	}
	for _, p := range policies {
		shown := shownPolicy{ID: p.ID, Description: p.Description, Message: catalog.Text(p.Message), Rules: []shownRule{}}
		for _, rule := range rules {
			if rule.Policy == p.ID && (c.All || !rule.Hidden) {
				shown.Rules = append(shown.Rules, shownRule{Result: rule})
			}
		}
		if !c.JSON {
			a.printPolicy(shown, catalog)
		} else if err := printJSON(a, shown); err != nil {
			return err
		}
	}
	return exit
}

func (a *app) printPolicy(shown shownPolicy, catalog *policy.Catalog) {
	fmt.Fprintln(a.stdout, strings.TrimSuffix(shown.ID+": "+runner.Printable(shown.Description), ": "))
	if shown.Message != "" {
		fmt.Fprintf(a.stdout, "\n%s\n", runner.Printable(shown.Message))
	}
	for _, part := range []struct {
		status policy.Status
		lead   string
	}{{policy.Required, "!!!MUST"}, {policy.Warning, "!!!SHOULD"}} {
		heading := "\n" + catalog.Text(part.lead) + "\n"
		for _, rule := range shown.Rules {
			if rule.Status == part.status {
				fmt.Fprintf(a.stdout, "%s  - %s\n", heading, runner.Printable(rule.Message))
				heading = ""
			}
		}
	}
}
