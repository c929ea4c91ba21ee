package host

import (
	"context"

	"github.com/pwgate/pwgate/policy"
)

// Request is a password to judge, and its circumstances.
type Request struct {
	Password string
	// OldPassword is empty when it is not known.
	OldPassword string
	User        policy.User
	// Policies must all be met. If there are none, the user and the targets
	// decide; see [Host.PoliciesFor].
	Policies []*policy.Policy
	// Plugins are told the first of the Targets, its group and the AccountID.
	Targets   []string
	AccountID string
	// Language is that of the messages; "" is the home's.
	Language string
	// History answers history rules. Without it they are skipped.
	History policy.History
	// LocalOnly skips plugin and history rules.
	LocalOnly bool
	// Terse saves asking plugins to describe their rules, for a caller that shows
	// no messages.
	Terse bool
	// Unrated saves estimating the verdict's Strength, for a caller that shows none.
	Unrated bool
}

// Check judges a password. An error means that the request or the home is at
// fault; a rule that could not be checked is part of the verdict.
func (h *Host) Check(ctx context.Context, request Request) (policy.Verdict, error) {
	policies, catalog, err := h.resolve(request)
	if err != nil {
		return policy.Verdict{Decision: policy.Undecided}, err
	}
	return policy.Check(ctx, h.input(&request, catalog), policies...), nil
}

// Checker returns a checker of many passwords in the request's circumstances.
func (h *Host) Checker(ctx context.Context, request Request) (*policy.Checker, error) {
	policies, catalog, err := h.resolve(request)
	if err != nil {
		return nil, err
	}
	return policy.NewChecker(ctx, h.input(&request, catalog), policies...), nil
}

func (h *Host) input(request *Request, catalog *policy.Catalog) policy.Input {
	return policy.Input{
		Password: request.Password, OldPassword: request.OldPassword, User: request.User, Catalog: catalog,
		Plugins: strengthPlugins{h, request, catalog}, History: request.History, LocalOnly: request.LocalOnly, Rate: !request.Unrated,
	}
}

// Rules lists the rules that a request's password would face, those of plugins
// included, as results that are all skipped. A plugin that cannot describe its
// rules gives one in error. The password plays no part.
func (h *Host) Rules(ctx context.Context, request Request) ([]policy.Result, error) {
	policies, catalog, err := h.resolve(request)
	if err != nil {
		return nil, err
	}
	return policy.List(ctx, policy.Input{Catalog: catalog, Plugins: pluginDescriptions{h}, LocalOnly: request.LocalOnly}, policies...), nil
}

// Catalog returns the messages of a language, or of the home's if that is "".
func (h *Host) Catalog(language string) (*policy.Catalog, error) { return h.home.Catalog(language) }

func (h *Host) resolve(request Request) ([]*policy.Policy, *policy.Catalog, error) {
	catalog, err := h.Catalog(request.Language)
	if err != nil || len(request.Policies) > 0 {
		return request.Policies, catalog, err
	}
	policies, err := h.PoliciesFor(request.User, request.Targets...)
	return policies, catalog, err
}
