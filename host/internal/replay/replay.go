// Package replay sends recorded requests to plugins and compares their replies
// with recorded ones.
package replay

import (
	"context"
	"errors"
	"fmt"
	"io/fs"

	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/kvgroup"
)

// Outcome is how a case ended.
type Outcome string

// The outcomes of a case.
const (
	Matched Outcome = "matched"
	Updated Outcome = "updated"
	Differs Outcome = "differs"
	// Invalid means that the fixture is at fault, and Failed that the plugin could not be run.
	Invalid Outcome = "invalid"
	Failed  Outcome = "error"
)

// A Result holds no password.
type Result struct {
	Plugin  string  `json:"plugin"`
	Case    string  `json:"case"`
	Outcome Outcome `json:"outcome"`
	// Details are the differences, or the error.
	Details []string `json:"details,omitempty"`
}

// Run replays one case. With update, a reply that is new or differs is recorded.
func (c Case) Run(ctx context.Context, plugins runner.Caller, update bool) Result {
	call, err := c.Call()
	if err != nil {
		return c.result(Invalid, err.Error())
	}
	want, err := readExpectation(c.replyFile())
	isNew := errors.Is(err, fs.ErrNotExist)
	if isNew && !update {
		return c.result(Invalid, "there is no "+c.replyFile()+"; --update records it")
	} else if err != nil && !isNew {
		return c.result(Invalid, err.Error())
	}

	out, err := plugins.Run(ctx, c.Plugin, call)
	if err != nil {
		return c.result(Failed, err.Error())
	}
	reply, err := kvgroup.Parse(out.Stdout)
	if err != nil {
		return c.result(Differs, withStderr([]string{"the reply is not KVGroup: " + err.Error()}, out.Stderr, nil)...)
	}
	secrets := append(call.Secrets, runner.Passwords(out.Stdout)...) //nolint:gocritic // call is not used again.
	differences := compare(want.reply, reply, secrets)
	if out.ExitCode != want.exitCode {
		differences = append(differences, fmt.Sprintf("exit code: want %d, got %d", want.exitCode, out.ExitCode))
	}
	switch {
	case len(differences) == 0 && !isNew:
		return c.result(Matched)
	case !update:
		return c.result(Differs, withStderr(differences, out.Stderr, secrets)...)
	}
	if err := writeExpectation(c.replyFile(), expectation{record(want.reply, reply), out.ExitCode}); err != nil {
		return c.result(Invalid, err.Error())
	}
	return c.result(Updated)
}

func (c Case) result(outcome Outcome, details ...string) Result {
	return Result{Plugin: c.Plugin, Case: c.Name, Outcome: outcome, Details: details}
}

func withStderr(details []string, stderr string, secrets []string) []string {
	if stderr == "" {
		return details
	}
	return append(details, "stderr: "+runner.Excerpt(runner.Scrub(stderr, secrets)))
}
