package account

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/pwgate/pwgate/host"
	"github.com/pwgate/pwgate/host/internal/home"
	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/policy"
)

// Request returns a request, still without a password, that [host.Host.Check]
// judges as it would a change by the user: with their details, their policies
// on the targets (by default all that can be changed) and their history. The
// caller may replace its Policies. It serves one check at a time.
//
// History tells whether a password is the user's, so only somebody who may
// know that should see the verdict, unless LocalOnly is set.
func (s *Service) Request(user *store.User, targets ...string) (host.Request, error) {
	if len(targets) == 0 && len(s.Changeable(user)) == 0 {
		targets = s.unchangeable(user)
	}
	steps, err := s.plan(user, targets)
	if err != nil {
		return host.Request{}, err
	}
	return s.ownChange(user, steps).request(steps), nil
}

// unchangeable names the targets whose policies judge a user for whom no
// password can be set: their read-only ones, or failing that the local one.
func (s *Service) unchangeable(user *store.User) []string {
	var names []string
	for _, t := range s.Targets.All() {
		if user.Account(t.Name) != nil {
			names = append(names, t.Name)
		}
	}
	if names == nil {
		return []string{home.LocalTarget}
	}
	return names
}

func (h *history) request(steps []step) host.Request {
	request := host.Request{User: PolicyUser(h.user), Policies: policiesOf(steps), History: h}
	for _, step := range steps {
		request.Targets = append(request.Targets, step.target.Name)
	}
	if account := steps[0].account; account != nil {
		request.AccountID = account.ID
	}
	return request
}

// judge asks each policy by itself, so that its plugins are told a target that it governs.
func (s *Service) judge(ctx context.Context, a attempt) (policy.Verdict, error) {
	gravity := []policy.Decision{policy.Accepted, policy.Warned, policy.Undecided, policy.Rejected}
	var all policy.Verdict
	for i, p := range policiesOf(a.steps) {
		request := a.request(a.governedBy(p))
		request.Password, request.OldPassword, request.Language = a.password, a.old, a.language
		verdict, err := s.Host.Check(ctx, request)
		if err != nil {
			return verdict, store.Invalidf("%w", err)
		}
		if errors.Is(a.failure, store.ErrBusy) {
			return verdict, a.failure
		}
		if i == 0 {
			all = verdict
			continue
		}
		all.Results = append(all.Results, verdict.Results...)
		all.Decision = gravity[max(slices.Index(gravity, all.Decision), slices.Index(gravity, verdict.Decision))]
	}
	return all, nil
}

// SuggestionCount returns the most suggestions that any of the policies asks
// to be offered, or 0 if none has that rule.
func SuggestionCount(policies []*policy.Policy) (most int) {
	for _, p := range policies {
		for _, rule := range historyRules(p.Rules(), policy.Suggestions) {
			most = max(most, rule.N)
		}
	}
	return most
}

// Offer notes the passwords just shown to a user, as many as the policies'
// suggestions rule takes. Without that rule it stores nothing.
func (s *Service) Offer(ctx context.Context, user *store.User, policies []*policy.Policy, passwords []string) error {
	if n := SuggestionCount(policies); n > 0 {
		return s.Store.Offer(ctx, user, passwords[:min(n, len(passwords))])
	}
	return nil
}

// Suggest generates passwords for a request that [Service.Request] made, and
// offers them to the user. There are n, unless a suggestions rule sets the number.
func (s *Service) Suggest(ctx context.Context, user *store.User, request host.Request, n int) (host.Generated, error) {
	generated, err := s.Host.Generate(ctx, request, cmp.Or(SuggestionCount(request.Policies), n))
	if err == nil {
		err = s.Offer(ctx, user, request.Policies, generated.Passwords)
	}
	if err != nil {
		return host.Generated{}, err
	}
	return generated, nil
}
