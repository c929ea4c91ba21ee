package cli

import (
	"fmt"
	"slices"

	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/policy"
	"github.com/pwgate/pwgate/policy/generate"
)

// policyArguments name policies that one password must meet together.
type policyArguments struct {
	Policies []string `arg:"" name:"policy" help:"A policy's ID or file. Several are taken together." sep:"none"`
}

type policyLintCommand struct {
	policyArguments
	jsonFlag
}

func (*policyLintCommand) Help() string {
	return `A contradiction names a smallest set of rules that no password can meet, and gives exit code 1. Warnings give 0.

Examples:

	pwgate policy lint ./staff.cfg
	pwgate policy lint DEFAULT WINDOWS --json`
}

type lintReport struct {
	Findings []generate.Finding `json:"findings"`
}

func (c *policyLintCommand) Run(a *app) error {
	h, err := a.openHost()
	if err != nil {
		return err
	}
	policies, err := namedPolicies(h, c.Policies...)
	if err != nil {
		return err
	}
	findings, err := generate.Lint(a.ctx, policies...)
	if err != nil {
		return generationFailure(err)
	}
	for _, p := range policies {
		for _, name := range append(pluginsOf(p.Rules()), p.Generation.Plugin) {
			if _, err := h.Home().Runner.Find(name); name != "" && err != nil {
				findings = append(findings, generate.Finding{Rules: []string{"plugin " + name}, Message: p.ID + " names a plugin that can't be run: " + err.Error()})
			}
		}
	}
	if !c.JSON {
		a.printFindings(findings)
	} else if err := printJSON(a, lintReport{append([]generate.Finding{}, findings...)}); err != nil {
		return err
	}
	if slices.ContainsFunc(findings, func(f generate.Finding) bool { return f.Contradiction }) {
		return exitRefused
	}
	return nil
}

func pluginsOf(rules []*policy.Rule) (names []string) {
	for _, rule := range rules {
		if plugin, ok := rule.Plugin(); ok {
			names = append(names, plugin.Name)
		}
		names = append(names, pluginsOf(rule.Nested())...)
	}
	return names
}

func (a *app) printFindings(findings []generate.Finding) {
	if len(findings) == 0 {
		fmt.Fprintln(a.stdout, paint(green, "no problems found"))
	}
	for _, finding := range findings {
		kind := paint(yellow, "warning:")
		if finding.Contradiction {
			kind = paint(red, "contradiction:")
		}
		fmt.Fprintln(a.stdout, kind, runner.Printable(finding.Message))
	}
}
