package cli

import (
	"fmt"

	"github.com/pwgate/pwgate/host/internal/verify"
)

type pluginVerifyCommand struct {
	pluginArgument
	Point *verify.Point `help:"The kind of plugin: ${enum}. Default: found out by asking it." enum:"strength,generator,logout,get-password,event,login-module" placeholder:"POINT"`
	jsonFlag
}

func (*pluginVerifyCommand) Help() string {
	return `Runs the plugin some twenty times with made-up users and passwords, so whatever it does for a request, it does.
Exits 1 if a check fails; warnings don't count.

Examples:

	pwgate plugin verify no_year.sh
	pwgate plugin verify notify.sh --point event`
}

func (c *pluginVerifyCommand) Run(a *app) error {
	r, err := c.open(a)
	if err != nil {
		return err
	}
	var point verify.Point
	if c.Point != nil {
		point = *c.Point
	}
	report, err := verify.Run(a.ctx, r, c.Name, point, c.Config)
	if err != nil {
		return err
	}
	if c.JSON {
		err = printJSON(a, report)
	} else {
		a.printConformance(report)
	}
	if err == nil && !report.Conforms {
		return exitRefused
	}
	return err
}

func (a *app) printConformance(report verify.Report) {
	labels := map[verify.Outcome]string{verify.Passed: paint(green, "ok  "), verify.Warned: paint(yellow, "warn"), verify.Failed: paint(red, "FAIL")}
	counts := map[verify.Outcome]int{}
	var previous verify.Finding
	for _, finding := range report.Findings {
		counts[finding.Outcome]++
		fmt.Fprintf(a.stdout, "%s  %s\n", labels[finding.Outcome], finding.Check)
		switch {
		case finding.Outcome == verify.Passed:
			continue
		case finding.Problem == previous.Problem && finding.Fix == previous.Fix:
			fmt.Fprintln(a.stdout, "      likewise")
		default:
			fmt.Fprintf(a.stdout, "      %s\n      fix: %s\n", finding.Problem, finding.Fix)
		}
		previous = finding
	}
	fmt.Fprintf(a.stdout, "\n%s (%s plugin): %d passed, %d warned, %d failed\n",
		report.Plugin, report.Point, counts[verify.Passed], counts[verify.Warned], counts[verify.Failed])
}
