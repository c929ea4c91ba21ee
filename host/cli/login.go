package cli

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pwgate/pwgate/host/internal/login"
	"github.com/pwgate/pwgate/host/internal/runner"
)

// withLogin runs a command's work under the home's login policy, waits for the
// event plugins that it started, and gives its error an exit code.
func (a *app) withLogin(use storeUse, work func(*login.Service) error) error {
	h, err := a.openHost()
	if err != nil {
		return err
	}
	logins, err := a.openLogin(h, use)
	if err != nil {
		return accountFailure(err)
	}
	// What was done is committed by now, so a fault in closing changes no answer.
	defer logins.Accounts().Store.Close()
	err = work(logins)
	a.stdout.Flush()
	const longestWaitForEvents = time.Minute
	ctx, cancel := context.WithTimeout(a.ctx, longestWaitForEvents)
	defer cancel()
	logins.Close(ctx)
	if isRefusal(err) {
		return failure{exitRefused, err}
	}
	return accountFailure(err)
}

func isRefusal(err error) bool {
	return errors.As(err, new(*login.Refusal)) || errors.As(err, new(*login.AddressLocked)) || errors.Is(err, login.ErrNoSession)
}

func parseAddress(text string) (netip.Addr, error) {
	address, err := netip.ParseAddr(strings.Trim(text, "[]"))
	if err != nil {
		return address, errors.New("the address must be an IP address, such as 192.0.2.7 or 2001:db8::7")
	}
	return address, nil
}

type loginCommand struct {
	ID      string   `arg:"" help:"An account ID, a profile ID or an identity attribute's value."`
	Target  string   `help:"Look for the ID on this target only." placeholder:"T"`
	Method  string   `help:"The chain or first module to use, as PSF_EXT." placeholder:"NAME"`
	Choose  []string `help:"The profile or module to take where there is a choice. May repeat, in order." placeholder:"NAME" sep:"none"`
	Address string   `help:"The client's IP address, for chains by network and the address lockout." placeholder:"IP"`
	jsonFlag
}

func (*loginCommand) Help() string {
	return `Each line of standard input answers one field of the user's chain: first the password, then perhaps a code or answers. Failures count towards the lockout. No session is left behind.

The exit code is 0 only for a full login: a right password that must be changed gives 1.

Examples:

	pwgate login u1042
	pwgate login u1042 --choose questions --address 192.0.2.7 --json < answers.txt`
}

type loginReport struct {
	// Status is ok, must_change, next_step, refused or address_locked.
	Status  string       `json:"status"`
	User    string       `json:"user,omitempty"`
	Reason  login.Reason `json:"reason,omitempty"`
	Message string       `json:"message,omitempty"`
	Warning string       `json:"warning,omitempty"`
	Step    *login.Step  `json:"step,omitempty"`
}

func (c *loginCommand) Run(a *app) (err error) {
	request := login.Request{ID: c.ID, Target: c.Target, Method: c.Method}
	if c.Address != "" {
		if request.Address, err = parseAddress(c.Address); err != nil {
			return err
		}
	}
	return a.withLogin(existingStore, func(logins *login.Service) error {
		progress, err := c.walk(a, logins, request)
		if progress != nil {
			// A token that nobody was told opens nothing, so failing to drop it does no harm.
			_ = logins.Discard(a.ctx, progress.Token)
		}
		return c.report(a, progress, err)
	})
}

// walk returns the last progress that it made, also with an error.
func (c *loginCommand) walk(a *app, logins *login.Service, request login.Request) (*login.Progress, error) {
	progress, err := logins.Start(a.ctx, request)
	for justChosen := false; err == nil && progress.Step != nil; {
		answer := login.Answer{Address: request.Address}
		if answer.Choice, err = c.choice(a, progress.Step, justChosen); err == nil && answer.Choice == "" {
			answer.Values, err = askFields(a, progress.Step)
		}
		if err != nil {
			return progress, err
		}
		justChosen = answer.Choice != "" && progress.Step.Module != login.MenuOfProfiles
		var next *login.Progress
		if next, err = logins.Answer(a.ctx, progress.Token, answer); err == nil {
			progress = next
		}
	}
	return progress, err
}

// choice returns "" to stay with the step's fields.
func (c *loginCommand) choice(a *app, step *login.Step, justChosen bool) (string, error) {
	if len(c.Choose) > 0 {
		wanted := c.Choose[0]
		offered := slices.ContainsFunc(step.Choices, func(choice login.Choice) bool { return strings.EqualFold(choice.Name, wanted) })
		if offered || strings.EqualFold(wanted, step.Module) {
			c.Choose = c.Choose[1:]
			return wanted, nil
		}
	}
	switch menu := len(step.Fields) == 0; {
	case !menu && (len(step.Choices) == 0 || justChosen || !isTerminal(os.Stdin)):
		return "", nil
	case isTerminal(os.Stdin):
		return askChoice(a, step)
	}
	names := make([]string, len(step.Choices))
	for i, choice := range step.Choices {
		names[i] = choice.Name
	}
	return "", failure{exitUsage, unanswered{fmt.Errorf("there is a choice to make\nhint: pass --choose with one of %s", strings.Join(names, ", "))}}
}

// unanswered marks a login that stopped at a step.
type unanswered struct{ error }

func askChoice(a *app, step *login.Step) (string, error) {
	choices := step.Choices
	if len(step.Fields) > 0 {
		choices = slices.Insert(slices.Clone(choices), 0, login.Choice{Label: step.Title})
	}
	for i, choice := range choices {
		fmt.Fprintf(a.stderr, "%d  %s\n", i+1, runner.Printable(choice.Label))
	}
	for {
		line, err := a.askText("Which one [1]")
		if err != nil || line == "" {
			return choices[0].Name, err
		}
		if n, err := strconv.Atoi(line); err == nil && n >= 1 && n <= len(choices) {
			return choices[n-1].Name, nil
		}
	}
}

func askFields(a *app, step *login.Step) (map[string]string, error) {
	if step.Message != "" {
		fmt.Fprintln(a.stderr, step.Message)
	}
	values := map[string]string{}
	for _, field := range step.Fields {
		value, err := a.ask(runner.Printable(field.Label), field.Kind == login.FieldText || field.Kind == login.FieldCode)
		if errors.Is(err, errNoMoreInput) {
			return nil, failure{exitRefused, unanswered{fmt.Errorf("the login needs more: %s\nhint: give each answer on a line of its own", field.Label)}}
		} else if err != nil {
			return nil, failure{exitUsage, err}
		}
		values[field.Name] = value
	}
	return values, nil
}

func (c *loginCommand) report(a *app, progress *login.Progress, err error) error {
	var report loginReport
	switch {
	case errors.As(err, new(*login.AddressLocked)):
		report = loginReport{Status: "address_locked", Message: err.Error()}
	case isRefusal(err):
		report = loginReport{Status: "refused", Message: err.Error()}
	case errors.As(err, new(unanswered)):
		report = loginReport{Status: "next_step", Step: progress.Step}
	case err != nil:
		return err
	default:
		session := progress.Session
		report = loginReport{Status: "ok", User: session.User.ID, Reason: session.MustChange, Message: session.MustChange.Message(), Warning: session.Warning}
		if session.MustChange != "" {
			report.Status = "must_change"
			err = failure{exitRefused, fmt.Errorf("%s, so it must be changed first\nhint: run \"pwgate passwd %s\"", report.Message, report.User)}
		}
	}
	if c.JSON {
		return errors.Join(err, printJSON(a, report))
	}
	if report.Warning != "" {
		fmt.Fprintln(a.stderr, "pwgate: warning:", report.Warning)
	}
	if err == nil {
		fmt.Fprintln(a.stdout, "logged in", report.User)
	}
	return err
}
