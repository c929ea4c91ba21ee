package verify

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/plugins/logoutredirect"
	"github.com/pwgate/pwgate/plugins/passfilt"
	"github.com/pwgate/pwgate/plugins/randpasswd"
	"github.com/pwgate/pwgate/plugins/sdk"
)

// A flaw changes what a sound plugin is sent, or what it answers.
type flaw struct {
	before func(request string) string
	after  func(call runner.Call, out *runner.Output) error
}

type flawed struct {
	handler sdk.Handler
	flaw
}

func (p flawed) Run(ctx context.Context, _ string, call runner.Call) (out runner.Output, err error) {
	request := string(call.Request)
	if p.before != nil {
		request = p.before(request)
	}
	out.Stdout, out.ExitCode = p.handler.Answer(ctx, strings.NewReader(request))
	if p.after != nil {
		err = p.after(call, &out)
	}
	return out, err
}

func reading(pattern, replacement string) flaw {
	return flaw{before: func(request string) string { return regexp.MustCompile(pattern).ReplaceAllString(request, replacement) }}
}

func writing(pattern, replacement string) flaw {
	return flaw{after: func(_ runner.Call, out *runner.Output) error {
		out.Stdout = regexp.MustCompile(pattern).ReplaceAll(out.Stdout, []byte(replacement))
		return nil
	}}
}

func failing(err error, when func(runner.Call) bool) flaw {
	return flaw{after: func(call runner.Call, _ *runner.Output) error {
		if when(call) {
			return fmt.Errorf("%w; it wrote: %s", err, call.Request)
		}
		return nil
	}}
}

func TestEachFlawIsFoundByItsCheck(t *testing.T) {
	strength, generator, logout := passfilt.Plugin(), randpasswd.Plugin(), logoutredirect.Plugin()
	for _, test := range []struct {
		plugin  sdk.Plugin
		flaw    flaw
		check   string
		outcome Outcome
		problem string
	}{
		{strength, writing(`^`, "debug: hello\n"), "lists its rules", Failed, "unreadable"},
		{strength, writing(`"retval" = "0"`, ""), "lists its rules", Failed, "retval is missing"},
		{strength, writing(`"USERNAME" = "!`, `"CHARTYPES" = "!`), "lists its rules", Failed, "same key"},
		{strength, writing(`"USERNAME" = "true"`, `"NAME" = "true"`), "a strong password", Failed, "rule keys differ"},
		{strength, writing(`"retval" = "1"`, `"retval" = "0"`), "a weak password", Failed, "retval is 0"},
		{strength, writing(`"false"`, `"true"`), "a weak password", Failed, "every result is true"},
		{strength, writing(`errmsgs`, `other`), "a weak password", Failed, "no message"},
		{strength, writing(`"retval" = "1"`, `unavailable = true; retval = 2`), "could check every password", Warned, "unavailable"},
		{strength, failing(runner.ErrCrashed, func(c runner.Call) bool {
			return strings.Contains(string(c.Request), "userid") && !strings.Contains(string(c.Request), "targetid")
		}), "absent optional keys", Failed, "crashed"},
		{strength, reading(`"x_future"`, `=`), "unknown keys", Failed, "no results"},
		{strength, reading(`(?s)"oldpassword".*"password" = "[^"]*"`, `"password" = "old"`), "keys in another order", Failed, "verdict"},
		{strength, reading(`\\"`, `"`), "quotes", Failed, "no results"},
		{strength, reading(`k\\".*`, `k"`), "quotes", Warned, "without these characters"},
		{strength, reading(`\\\\`, `\`), "backslashes", Failed, "no results"},
		{strength, reading(`密`, "\xff"), "Unicode", Failed, "no results"},
		{strength, reading(`(?s)^(.{512}).*`, `$1`), "a password of 1,024 characters", Failed, "no results"},
		{strength, writing(`"retval" = "2"`, `"retval" = "2"; said = `+mark), "keeps passwords to itself", Failed, "stdout"},
		{strength, flaw{after: func(c runner.Call, out *runner.Output) error { out.Stderr = string(c.Request); return nil }}, "keeps passwords to itself", Failed, "stderr"},
		{strength, flaw{after: func(_ runner.Call, out *runner.Output) error { out.ExitCode = 1; return nil }}, "a weak password", Failed, "exited with 1"},
		{strength, reading(`^$`, `pwcheck = { password = "Aa1!Aa1!" }`), "refuses empty input", Warned, "approves"},
		{strength, writing(`^`, "\ufeff"), "writes plain UTF-8", Warned, "mark"},
		{strength, failing(runner.ErrTimeout, func(c runner.Call) bool { return c.HoldStdin }), "answers while stdin is open", Warned, "end of input"},
		{strength, failing(runner.ErrTimeout, func(runner.Call) bool { return true }), "lists its rules", Failed, "timed out"},
		{generator, reading(`"50"`, `"10"`), "fifty passwords", Failed, "10 passwords for 50"},
		{generator, writing(`"password" = .*`, `"password" = "always-the-same"`), "never repeats a password", Failed, "twice"},
		{generator, writing(`"password" = "`, `"password" = "0123456789`), "keeps to the lengths it is given", Warned, "outside"},
		{logout, writing(`https://id.example`, `//other.example`), "an ordinary request", Failed, "same site"},
	} {
		handler, err := test.plugin.Load("")
		if err != nil {
			t.Fatal(err)
		}
		report, err := Run(t.Context(), flawed{handler, test.flaw}, "p", "", "")
		found := slices.ContainsFunc(report.Findings, func(f Finding) bool {
			return f.Check == test.check && f.Outcome == test.outcome && strings.Contains(f.Problem, test.problem) && f.Fix != ""
		})
		if err != nil || !found || report.Conforms != (test.outcome == Warned) || echoes(fmt.Sprint(report)) {
			t.Errorf("want %s %s (%s), got %+v, %v", test.check, test.outcome, test.problem, report, err)
		}
	}
}

// fixed is a plugin with one reply.
type fixed string

func (f fixed) Run(context.Context, string, runner.Call) (runner.Output, error) {
	return runner.Output{Stdout: []byte(f)}, nil
}

func TestOtherPoints(t *testing.T) {
	for _, test := range []struct {
		reply        fixed
		given, point Point
		conforms     bool
	}{
		{`{ password = Zq7; description = "sent by mail" }`, "", GetPassword, true},
		{`{ password = Zq7; description = "it is Zq7" }`, "", GetPassword, false},
		{`{ password = Zq7 }`, "", GetPassword, false},
		{`{ status = FAILED; retval = 0 }`, "", LoginModule, true},
		{`{ status = NEED_TOKENS; retval = 0 }`, "", LoginModule, false},
		{``, Event, Event, true},
		{``, "", Strength, false},
	} {
		report, err := Run(t.Context(), test.reply, "p", test.given, "")
		if err != nil || report.Point != test.point || report.Conforms != test.conforms || strings.Contains(fmt.Sprint(report), "Zq7") {
			t.Errorf("%s gave %+v, %v", test.reply, report, err)
		}
	}
}
