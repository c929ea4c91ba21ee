// Package verify takes a plugin through the corners of the protocol and says
// what its author should fix. Every password that it sends is made up.
package verify

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/kvgroup"
)

// Outcome is how a check ended.
type Outcome string

// The outcomes of a check. A warning is for what pwgate's own host copes with,
// and for what could not be established.
const (
	Passed Outcome = "passed"
	Warned Outcome = "warning"
	Failed Outcome = "failed"
)

// A Finding is the result of one check.
type Finding struct {
	Check   string  `json:"check"`
	Outcome Outcome `json:"outcome"`
	Problem string  `json:"problem,omitempty"`
	Fix     string  `json:"fix,omitempty"`
}

// A Report holds the findings in the order of the checks.
type Report struct {
	Plugin   string    `json:"plugin"`
	Point    Point     `json:"point"`
	Conforms bool      `json:"conforms"`
	Findings []Finding `json:"checks"`
}

// A fault is what a check found. Nil means nothing.
type fault struct {
	outcome      Outcome
	problem, fix string
	// final makes further checks pointless.
	final bool
}

func failed(problem, fix string) *fault { return &fault{outcome: Failed, problem: problem, fix: fix} }

func warned(problem, fix string) *fault { return &fault{outcome: Warned, problem: problem, fix: fix} }

// endsRun marks the fault of an ordinary request, which every other would repeat.
func (f *fault) endsRun() *fault {
	if f != nil {
		f.final = true
	}
	return f
}

// A trial is one run of the checks on one plugin.
type trial struct {
	ctx            context.Context
	plugins        runner.Caller
	plugin, config string
	findings       []Finding
	over           bool
	slowest        time.Duration
}

// Run checks a plugin with the settings in config, or else its own. An empty
// point is found out by asking the plugin.
func Run(ctx context.Context, plugins runner.Caller, plugin string, point Point, config string) (Report, error) {
	t := &trial{ctx: ctx, plugins: plugins, plugin: plugin, config: config}
	if point == "" {
		point = t.detectPoint()
	}
	switch point {
	case Strength:
		t.strength()
	case Generator:
		t.generator()
	case Logout:
		t.logout()
	case GetPassword:
		t.getPassword()
	case Event:
		t.event()
	case LoginModule:
		t.loginModule()
	default:
		return Report{}, fmt.Errorf("%q is not a plugin point", point)
	}
	conforms := !slices.ContainsFunc(t.findings, func(f Finding) bool { return f.Outcome == Failed })
	return Report{Plugin: plugin, Point: point, Conforms: conforms, Findings: t.findings}, context.Cause(ctx)
}

func (t *trial) check(name string, run func() *fault) {
	if t.over {
		return
	}
	finding := Finding{Check: name, Outcome: Passed}
	if f := run(); f != nil {
		finding.Outcome, finding.Problem, finding.Fix, t.over = f.outcome, f.problem, f.fix, f.final
	}
	t.findings = append(t.findings, finding)
}

// An answer is a readable reply, and how it came.
type answer struct {
	runner.Output
	root kvgroup.Entry
}

func wire(request kvgroup.Entry) []byte {
	text, _ := kvgroup.Marshal(kvgroup.Entries{request}, kvgroup.V1) // These requests are valid and small.
	return text
}

// run names no secrets: stderr must come back whole, to be searched.
func (t *trial) run(call runner.Call) (runner.Output, error) {
	call.Config = t.config
	start := time.Now()
	out, err := t.plugins.Run(t.ctx, t.plugin, call)
	t.slowest = max(t.slowest, time.Since(start))
	return out, err
}

func (t *trial) send(request []byte) (answer, *fault) {
	out, err := t.run(runner.Call{Request: request})
	if err != nil {
		return answer{}, runFault(err)
	}
	document, err := kvgroup.Parse(out.Stdout)
	a := answer{Output: out}
	if err == nil {
		a.root, err = document.Message()
	}
	switch {
	case len(bytes.TrimSpace(out.Stdout)) == 0:
		return a, failed(fmt.Sprintf("it wrote no reply and exited with %d%s", out.ExitCode, saying(out.Stderr)), "write one KVGroup to stdout, whatever the request; verify an event plugin with --point event")
	case err != nil:
		return a, failed("its reply is unreadable: "+err.Error(), `write one root group and nothing else to stdout, with \ and " in values escaped as \\ and \"`)
	}
	return a, nil
}

// runFault never quotes stderr, which the runner's errors do.
func runFault(err error) *fault {
	switch {
	case errors.Is(err, runner.ErrTimeout):
		return failed("it timed out", "write the reply and exit; give calls to other systems a time limit of their own").endsRun()
	case errors.Is(err, runner.ErrFlood):
		return failed("it wrote more than 4 MiB", "write one reply and little else").endsRun()
	case errors.Is(err, runner.ErrCrashed):
		return failed("it crashed", "send it such a request with pwgate plugin run to see why")
	}
	return failed(runner.Excerpt(err.Error()), "make it start").endsRun()
}

// saying quotes a plugin, unless it repeats a password.
func saying(text string) string {
	if text = runner.Excerpt(text); text == "" || echoes(text) {
		return ""
	}
	return ": " + text
}

// exitedWell is for a reply that is a verdict or a result.
func (a answer) exitedWell() *fault {
	if a.ExitCode != 0 {
		return failed(fmt.Sprintf("it exited with %d%s", a.ExitCode, saying(a.root.Entries.Value("errmsg"))), "exit 0 with any verdict; other codes say that the plugin broke down")
	}
	return nil
}

// otherHosts checks what pwgate's host tolerates and another may not.
func (t *trial) otherHosts(request kvgroup.Entry) {
	t.check("writes plain UTF-8", func() *fault {
		a, f := t.send(wire(request))
		if f == nil && (!utf8.Valid(a.Stdout) || bytes.HasPrefix(a.Stdout, []byte("\ufeff")) || bytes.Contains(a.Stdout, []byte{0})) {
			return warned("its reply has a byte-order mark or is UTF-16", "write UTF-8 without a mark")
		}
		return f
	})
	t.check("answers while stdin is open", func() *fault {
		_, err := t.run(runner.Call{Request: wire(request), HoldStdin: true, Timeout: time.Second + 3*t.slowest})
		if errors.Is(err, runner.ErrTimeout) {
			return warned("it waits for the end of input, which another host may never send", "stop reading once the root group closes")
		} else if err != nil {
			return runFault(err)
		}
		return nil
	})
}

// withUnknownKeys surrounds a request's entries with some that no host sends.
func withUnknownKeys(request kvgroup.Entry) kvgroup.Entry {
	unknown := kvgroup.Entries{
		kvgroup.Pair("x_future", "1"),
		kvgroup.Group("x_extension", "v2", kvgroup.Pair("x_note", "a"), kvgroup.Group("x_empty", "")),
	}
	request.Entries = slices.Concat(unknown, request.Entries, unknown[:1])
	return request
}

// keeping returns a request with only the given keys.
func keeping(request kvgroup.Entry, keys ...string) kvgroup.Entry {
	request.Entries = slices.DeleteFunc(slices.Clone(request.Entries), func(e kvgroup.Entry) bool { return !slices.Contains(keys, e.Key) })
	return request
}
