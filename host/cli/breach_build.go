package cli

import (
	"errors"
	"fmt"

	"github.com/pwgate/pwgate/policy"
)

type breachBuildCommand struct {
	Source      string `arg:"" help:"A folder of ranges, a file of HASH:COUNT rows in any order, or - for standard input."`
	Output      string `short:"o" required:"" help:"The index to create or replace." placeholder:"INDEX"`
	Plain       bool   `help:"The source is a list of passwords, one a line."`
	Partial     bool   `help:"Accept a source that lacks ranges. Breached passwords in those ranges will pass."`
	Gaps        string `enum:"pass,error" default:"pass" help:"With --partial, what a look-up in a missing range gives: pass or error."`
	MinCount    uint64 `default:"1" help:"Leave out hashes seen fewer than N times." placeholder:"N"`
	Fingerprint int    `default:"16" help:"16 bits give one false hit in 65,000; 32 give one in 4 billion, at twice the size." placeholder:"BITS"`
	jsonFlag
}

func (*breachBuildCommand) Help() string {
	return `SHA-1 and NTLM are told apart by their length. The old index stays in use until the new one is whole.
The work is kept in INDEX.build, which needs 8 bytes an entry beside the new index; if the build is stopped, the same command resumes it.

Examples:

	pwgate breach build ranges -o pwned.idx
	pwgate breach build pwnedpasswords.txt -o common.idx --min-count 10 --fingerprint 32
	pwgate breach build leaked.txt -o leaked.idx --plain`
}

func (c *breachBuildCommand) Run(a *app) error {
	watch := &buildWatcher{app: a}
	options := policy.BreachOptions{
		Source: c.Source, Output: c.Output, Plain: c.Plain, Partial: c.Partial, GapsAreErrors: c.Gaps == "error",
		MinCount: c.MinCount, FingerprintBits: c.Fingerprint, Progress: watch.advance, Skipped: watch.skip,
	}
	if c.Source == "-" {
		options.Source, options.Stream = "standard input", a.stdin
	}
	info, err := policy.BuildBreachIndex(a.ctx, options)
	watch.clear()
	switch {
	case err != nil && a.ctx.Err() != nil && options.Stream == nil:
		return errors.New("interrupted\nhint: the same command resumes the build")
	case err != nil:
		return err
	case watch.skipped > 0:
		fmt.Fprintf(a.stderr, "warning: lines that could not be read and are not in the index: %d\n", watch.skipped)
	}
	return a.reportIndex("built "+c.Output, info, c.JSON)
}

// buildWatcher tells the administrator how a build is going.
type buildWatcher struct {
	progress
	app     *app
	skipped int
}

func (w *buildWatcher) advance(p policy.BreachProgress) {
	if w.stage == "" && (p.Done > 0 || p.Stage != "reading") {
		fmt.Fprintf(w.app.stderr, "resuming an earlier build: %s, at %d%%\n", p.Stage, 100*p.Done/max(p.Total, 1))
	}
	w.show(p.Stage, p.Done, p.Total)
}

func (w *buildWatcher) skip(line int, cause error) {
	const mostNamed = 10
	if w.skipped++; w.skipped <= mostNamed {
		w.clear()
		fmt.Fprintf(w.app.stderr, "warning: line %d: %v\n", line, cause)
	}
}
