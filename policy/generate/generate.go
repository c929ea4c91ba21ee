// Package generate makes passwords that meet a policy.
//
// To get passwords, pass one or more policies to [New] and call
// [Generator.Next]. The generator counts the valid passwords and draws one, so
// it is unbiased, knows its entropy, and is no slower on a strict policy than on
// a loose one. [Lint] uses the same counts to find contradictions.
package generate

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/pwgate/pwgate/policy"
	"github.com/pwgate/pwgate/policy/internal/draw"
)

var (
	// ErrImpossible is matched by the error for rules that no password can meet.
	// Its text names a smallest set of them.
	ErrImpossible = draw.ErrImpossible
	// ErrExhausted is matched by the error for a search that ran out without
	// proof. Its text names the rule that stopped the most draws.
	ErrExhausted = draw.ErrExhausted
	// ErrUnchecked is matched when a required rule could not be checked.
	ErrUnchecked = errors.New("could not check")
)

// Options are what generation needs beside the policies.
type Options struct {
	// Style replaces the policy's.
	Style policy.Style
	// User is whom the rules on names and attributes are about.
	User policy.User
	// Plugins runs plugin rules. Without it they end in [ErrUnchecked].
	Plugins policy.Plugins
}

// Generator makes passwords that meet every required and warning rule, history
// rules aside. It is not safe for concurrent use.
type Generator struct {
	plan           *draw.Plan
	prefix, suffix string
}

// New returns a generator of passwords that meet all the policies, with the
// settings that [Settings] gives. It does not run a generator plugin; package
// host does.
func New(ctx context.Context, options Options, policies ...*policy.Policy) (*Generator, error) {
	request, err := newRequest(options, policies)
	if err != nil {
		return nil, err
	}
	plan, err := draw.New(ctx, request)
	if err != nil {
		return nil, err
	}
	settings := Settings(policies...)
	return &Generator{plan: plan, prefix: settings.Prefix, suffix: settings.Suffix}, nil
}

// Next returns a password, drawn from crypto/rand independently of the others.
func (g *Generator) Next(ctx context.Context) (string, error) {
	password, err := g.plan.Next(ctx)
	if err != nil {
		return "", err
	}
	return g.prefix + password + g.suffix, nil
}

// Entropy returns the bits of entropy in a password, for an attacker who knows
// the policy and its settings. It is an estimate if some rule filters the draws.
func (g *Generator) Entropy() (bits float64, exact bool) { return g.plan.Entropy() }

// Style returns the style in use, which is [policy.Random] where the policy
// leaves no room for pronounceable passwords.
func (g *Generator) Style() policy.Style { return policy.Style(g.plan.Style) }

// Candidates returns n draws as they are before the rules that cannot be counted
// filter them, and without prefix and suffix. They show how hard a policy is to
// generate for, and must not be used as passwords.
//
// It serves pwgate's own packages, and is not part of the kept API.
func Candidates(ctx context.Context, n int, options Options, policies ...*policy.Policy) ([]string, error) {
	request, err := newRequest(options, policies)
	if err != nil {
		return nil, err
	}
	plan, err := draw.New(ctx, request)
	if errors.Is(err, ErrExhausted) {
		request.Check, request.Confirm = nil, nil
		plan, err = draw.New(ctx, request)
	}
	if err != nil {
		return nil, err
	}
	candidates := make([]string, n)
	for i := range candidates {
		if candidates[i], err = plan.Candidate(ctx); err != nil {
			return nil, err
		}
	}
	return candidates, nil
}

// Settings returns the generate settings that hold for several policies: each
// comes from the first policy that sets it.
//
// It serves pwgate's own packages, and is not part of the kept API.
func Settings(policies ...*policy.Policy) policy.Generation {
	var merged policy.Generation
	for _, p := range policies {
		own := p.Generation
		merged = policy.Generation{
			Plugin: cmp.Or(merged.Plugin, own.Plugin), Style: cmp.Or(merged.Style, own.Style),
			MinLength: cmp.Or(merged.MinLength, own.MinLength), MaxLength: cmp.Or(merged.MaxLength, own.MaxLength),
			Lower: cmp.Or(merged.Lower, own.Lower), Upper: cmp.Or(merged.Upper, own.Upper),
			Digits: cmp.Or(merged.Digits, own.Digits), Special: cmp.Or(merged.Special, own.Special),
			NoAmbiguous: merged.NoAmbiguous || own.NoAmbiguous,
			Words:       cmp.Or(merged.Words, own.Words), Wordlist: cmp.Or(merged.Wordlist, own.Wordlist),
			Separator: cmp.Or(merged.Separator, own.Separator),
			Prefix:    cmp.Or(merged.Prefix, own.Prefix), Suffix: cmp.Or(merged.Suffix, own.Suffix),
		}
	}
	return merged
}

func newRequest(options Options, policies []*policy.Policy) (draw.Request, error) {
	if len(policies) == 0 {
		return draw.Request{}, errors.New("there is no policy to generate for")
	}
	generation := Settings(policies...)
	switch generation.Style = cmp.Or(options.Style, generation.Style); generation.Style {
	case "", policy.Pronounceable, policy.Random, policy.Passphrase:
	default:
		return draw.Request{}, fmt.Errorf("unknown style %q\nhint: use pronounceable, random or passphrase", generation.Style)
	}
	settings, err := drawSettings(generation)
	if err != nil {
		return draw.Request{}, err
	}
	rules := rulesOf(policies, generation)
	judge := newJudge(policies, rules, options)
	request := draw.Request{Rules: rules.forDrawing(), Settings: settings, Check: judge.local}
	if rules.callPlugins() {
		request.Confirm = judge.withPlugins
	}
	return request, nil
}
