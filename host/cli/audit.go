package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/pwgate/pwgate/host/internal/audit"
	"github.com/pwgate/pwgate/host/internal/pool"
	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/policy"
)

type auditCommand struct {
	File string `arg:"" help:"The list, one password a line, or - for standard input."`
	requestFlags
	Verdicts    bool `help:"Print one word a line in place of the summary: accepted, warned, rejected or error."`
	LineNumbers bool `help:"With --verdicts, put the line's number and a tab before each word."`
	jsonFlag
}

func (*auditCommand) Help() string {
	return `No password is ever printed. Blank lines are skipped, and a line that cannot be read is counted and named by its number. The exit code is 0 once the list is read, whatever the verdicts.

Examples:

	pwgate audit passwords.txt
	pwgate audit passwords.txt --policy NIST --json
	gunzip < passwords.txt.gz | pwgate audit - --verdicts --line-numbers`
}

func (c *auditCommand) Validate() error {
	switch {
	case c.Verdicts && c.JSON:
		return errors.New("--verdicts and --json can't be used together")
	case c.LineNumbers && !c.Verdicts:
		return errors.New("--line-numbers needs --verdicts")
	}
	return nil
}

func (c *auditCommand) Run(a *app) error {
	h, err := a.openHost()
	if err != nil {
		return err
	}
	residents := pool.New(h.Home().Runner, nil)
	defer residents.Close()
	job := audit.Job{Host: h.WithTransport(residents)}
	if job.Request, err = c.request(h); err != nil {
		return err
	}
	list, err := a.openInput(c.File)
	if err != nil {
		return err
	}
	defer list.Close()
	if c.Verdicts {
		job.Each = func(line int, verdict policy.Decision) error {
			if c.LineNumbers {
				fmt.Fprintf(a.stdout, "%d\t", line)
			}
			_, _ = a.stdout.WriteString(string(verdict)) // The writer keeps its error for the next call.
			return a.stdout.WriteByte('\n')
		}
	}
	report, err := c.runWithProgress(a, job, list)
	if err != nil {
		return err
	}
	a.printAuditFaults(report)
	if c.JSON {
		return printJSON(a, report)
	}
	if !c.Verdicts {
		a.printAudit(report)
	}
	return nil
}

// runWithProgress draws a bar for a file, unless verdicts would be printed over it.
func (c *auditCommand) runWithProgress(a *app, job audit.Job, list io.Reader) (*audit.Report, error) {
	info, err := os.Stat(c.File)
	if err != nil || c.File == "-" || c.Verdicts && isTerminal(os.Stdout) {
		return job.Run(a.ctx, list)
	}
	meter := &readMeter{total: info.Size()}
	defer meter.clear()
	return job.Run(a.ctx, io.TeeReader(list, meter))
}

// readMeter shows how much of a file has been read.
type readMeter struct {
	progress
	done, total int64
}

func (m *readMeter) Write(read []byte) (int, error) {
	m.done += int64(len(read))
	m.show("judging", m.done, m.total)
	return len(read), nil
}

func (a *app) printAuditFaults(report *audit.Report) {
	for _, line := range report.UnreadableLines {
		fmt.Fprintf(a.stderr, "pwgate: line %d is %s\n", line.Line, line.Cause)
	}
	if unlisted := report.Unreadable - len(report.UnreadableLines); unlisted > 0 {
		fmt.Fprintf(a.stderr, "pwgate: %d more lines are unreadable\n", unlisted)
	}
	for _, rule := range report.Rules {
		if rule.Errors > 0 {
			fmt.Fprintln(a.stderr, runner.Printable(fmt.Sprintf(
				"pwgate: policy %s: %s could not check %d of the passwords: %s", rule.Policy, rule.Title, rule.Errors, rule.Error)))
		}
	}
}

func (a *app) printAudit(report *audit.Report) {
	table := a.table()
	defer table.Flush()
	width := len(strconv.Itoa(report.Total))
	row := func(name string, count int, note string) {
		fmt.Fprintf(table, "  %s\t%*d  %5.1f%%%s\n", name, width, count, 100*float64(count)/float64(max(report.Total, 1)), note)
	}
	fmt.Fprintf(table, "Passwords: %d\n", report.Total)
	row("accepted", report.Accepted, "")
	row("warned", report.Warned, "")
	row("rejected", report.Rejected, "")
	row("error", report.Errors, "")
	row("unreadable", report.Unreadable, "")

	fmt.Fprintln(table, "\nFailures by rule")
	severalPolicies := slices.ContainsFunc(report.Rules, func(r audit.RuleCount) bool { return r.Policy != report.Rules[0].Policy })
	for _, rule := range report.Rules {
		if severalPolicies {
			rule.Title += " [" + rule.Policy + "]"
		}
		row(runner.Printable(rule.Title), rule.Failed, ruleNote(rule))
	}

	const barWidth = 40
	fmt.Fprintln(table, "\nStrength")
	tallest := slices.MaxFunc(report.Strength[:], func(a, b audit.Band) int { return a.Count - b.Count }).Count
	for _, band := range report.Strength {
		name, bar := strconv.Itoa(band.From), ""
		if band.To > band.From {
			name += "-" + strconv.Itoa(band.To)
		}
		if band.Count > 0 {
			bar = "  " + strings.Repeat("#", max(1, barWidth*band.Count/tallest))
		}
		row(name, band.Count, bar)
	}
}

func ruleNote(rule audit.RuleCount) (note string) {
	if rule.Status == policy.Warning {
		note += "  (warning)"
	}
	if rule.Errors > 0 {
		note += fmt.Sprintf("  (%d not checked)", rule.Errors)
	}
	if rule.Skipped > 0 {
		note += fmt.Sprintf("  (%d skipped)", rule.Skipped)
	}
	return note
}
