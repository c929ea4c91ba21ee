package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/pwgate/pwgate/host"
	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/policy"
	"github.com/pwgate/pwgate/policy/generate"
)

const (
	// maxJSONPasswords bounds the report, which is held in memory.
	maxJSONPasswords = 1_000_000
	// weakBits is the entropy below which a note is due.
	weakBits = 64
)

type generateCommand struct {
	Count         int     `short:"n" default:"1" help:"How many passwords." placeholder:"N"`
	Style         string  `help:"pronounceable, random or passphrase. Replaces the policy's style and its generator plugin." placeholder:"S"`
	PasswordRules *string `help:"Rules in the passwordrules language, in place of a policy." placeholder:"TEXT"`
	requestFlags
	jsonFlag
}

func (*generateCommand) Help() string {
	return `Every password meets all required and warning rules. With --json the report has the entropy too.

Examples:

	pwgate generate -n 5
	pwgate generate --policy PAM_DEFAULT --json
	pwgate generate --style passphrase --user u1042 --name "Full Name"
	pwgate generate --password-rules "minlength: 20; required: lower; required: digit"`
}

type generateReport struct {
	host.Generated
	Style policy.Style `json:"style,omitempty"`
}

func (c *generateCommand) Run(a *app) error {
	if c.JSON && c.Count > maxJSONPasswords {
		return errors.New("--json takes at most a million passwords\nhint: without it there is no limit")
	}
	h, err := a.openHost()
	if err != nil {
		return err
	}
	request, known, err := c.generationRequest(a, h)
	if err != nil {
		return err
	}
	defer known.close()
	var report generateReport
	use := func(password string) error {
		_, err := a.stdout.WriteString(password + "\n")
		return err
	}
	if c.JSON {
		use = func(password string) error {
			report.Passwords = append(report.Passwords, password)
			return nil
		}
	}
	offer := known.newOffer(request)
	style := policy.Style(strings.ToLower(c.Style))
	if report.Entropy, report.Style, err = h.GenerateEach(a.ctx, request, c.Count, style, offer.noting(use)); err != nil {
		return generationFailure(err)
	}
	if err := offer.record(a); err != nil {
		return err
	}
	if c.JSON {
		return printJSON(a, report)
	}
	if style != "" && style != report.Style {
		fmt.Fprintf(a.stderr, "pwgate: the policy leaves no room for %s passwords, so these are %s\n", style, report.Style)
	}
	if report.Style != "" && report.Bits < weakBits {
		fmt.Fprintf(a.stderr, "pwgate: the policy and its settings allow only %.1f bits of entropy\n", report.Bits)
	}
	return nil
}

func (c *generateCommand) generationRequest(a *app, h *host.Host) (host.Request, knownUser, error) {
	if c.PasswordRules == nil {
		return c.requestWithAccount(a, h)
	}
	request, err := c.passwordRulesRequest()
	return request, knownUser{}, err
}

func (c *generateCommand) passwordRulesRequest() (request host.Request, err error) {
	if len(c.Policy) > 0 || len(c.Target) > 0 {
		return request, errors.New("--password-rules can't be used with --policy or --target\nhint: pwgate policy import passwordrules makes a policy of them")
	}
	group, err := generate.ImportPasswordRules(importedID, strings.NewReader(*c.PasswordRules))
	if err != nil {
		return request, err
	}
	var library policy.Library
	if _, err := library.Add(kvgroup.Entries{group}); err != nil {
		return request, err
	}
	p, err := library.Get(importedID)
	return host.Request{Policies: []*policy.Policy{p}}, err
}

func generationFailure(err error) error {
	if errors.Is(err, generate.ErrUnchecked) {
		return failure{exitUnchecked, err}
	}
	return err
}
