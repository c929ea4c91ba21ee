package account

import (
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/host/internal/target"
	"github.com/pwgate/pwgate/policy"
)

// A step is one account that a password is meant for.
type step struct {
	target  *target.Target
	account *store.Account
	policy  *policy.Policy
}

// plan finds the accounts on the named targets, or with no names all that can
// be changed. Outside targets come first: one of them may yet refuse the password.
func (s *Service) plan(user *store.User, names []string) ([]step, error) {
	targets, err := s.chooseTargets(user, names)
	if err != nil {
		return nil, err
	}
	var outside, local []step
	for _, t := range targets {
		p, err := s.PolicyFor(user, t.Name)
		if err != nil {
			return nil, err
		}
		if next := (step{t, user.Account(t.Name), p}); t.Outside() {
			outside = append(outside, next)
		} else {
			local = append(local, next)
		}
	}
	return append(outside, local...), nil
}

func (s *Service) chooseTargets(user *store.User, names []string) ([]*target.Target, error) {
	if len(names) == 0 {
		return s.Changeable(user), nil
	}
	var targets []*target.Target
	for _, name := range names {
		t, err := s.Targets.Get(name)
		if err != nil && s.groupOf(name).ID != "" {
			// A group may name a target only to give it a policy.
			t = &target.Target{Name: strings.ToLower(name), ReadOnly: true}
		} else if err != nil {
			return nil, err
		}
		if !slices.Contains(targets, t) {
			targets = append(targets, t)
		}
	}
	return targets, nil
}

// Changeable returns the targets on which the user's password can be set.
func (s *Service) Changeable(user *store.User) []*target.Target {
	return slices.DeleteFunc(s.Targets.All(), func(t *target.Target) bool { return t.ReadOnly || user.Account(t.Name) == nil })
}

// planChange is plan for a password that will be set, so every step needs its account.
func (s *Service) planChange(user *store.User, names []string) ([]step, error) {
	steps, err := s.plan(user, names)
	if err != nil {
		return nil, err
	}
	if len(steps) == 0 {
		return nil, store.Invalidf("%s has no account whose password can be set\nhint: add one with \"pwgate user set ID --target TARGET\"", user.ID)
	}
	for _, step := range steps {
		if step.account == nil {
			return nil, store.Invalidf("%s has no account on %s", user.ID, step.target.Name)
		}
		if step.target.ReadOnly {
			return nil, store.Invalidf("target %s is read-only", step.target.Name)
		}
	}
	return steps, nil
}

func policiesOf(steps []step) []*policy.Policy {
	var policies []*policy.Policy
	for _, step := range steps {
		if !slices.Contains(policies, step.policy) {
			policies = append(policies, step.policy)
		}
	}
	return policies
}

// historyRules returns a policy's rules of one kind, those in an at_least included.
func historyRules(rules []*policy.Rule, kind policy.HistoryKind) []policy.HistoryRule {
	var found []policy.HistoryRule
	for _, rule := range rules {
		if h, ok := rule.History(); ok && h.Kind == kind {
			found = append(found, h)
		}
		found = append(found, historyRules(rule.Nested(), kind)...)
	}
	return found
}

// significantPart is what the policy judges of a password, or "" if that is all of it.
func significantPart(p *policy.Policy, password string) string {
	if judged := p.Judged(password); judged != norm.NFC.String(password) {
		return judged
	}
	return ""
}

// storeSteps says which further digests the policies ask for.
func (s *Service) storeSteps(steps []step, password string) ([]store.Step, error) {
	stored := make([]store.Step, len(steps))
	for i, step := range steps {
		unique, err := s.wantsUniqueDigest(step.target.Name)
		if err != nil {
			return nil, err
		}
		stored[i] = store.Step{Target: step.target.Name, Unique: unique}
		for _, kind := range []policy.HistoryKind{policy.NotCurrent, policy.NotLast, policy.NotOldPassword} {
			if len(historyRules(step.policy.Rules(), kind)) > 0 {
				stored[i].Significant = significantPart(step.policy, password)
			}
		}
	}
	return stored, nil
}

// wantsUniqueDigest reports whether anybody's unique rule reaches passwords on
// the target. The owner's own policy need not be the one that has it.
func (s *Service) wantsUniqueDigest(name string) (bool, error) {
	for _, other := range s.Targets.All() {
		policies, err := s.policiesOn(other.Name)
		if err != nil {
			return false, err
		}
		for _, p := range policies {
			for _, rule := range historyRules(p.Rules(), policy.Unique) {
				if rule.Organisation || s.sameGroup(name, other.Name) {
					return true, nil
				}
			}
		}
	}
	return false, nil
}
