package account

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/host/internal/target"
)

// Source says whose limit ends a password.
type Source string

// The sources.
const (
	ByPolicy Source = "policy"
	ByTarget Source = "target"
)

// An Expiry says when the password of one account runs out.
type Expiry struct {
	User    string `json:"user"`
	Target  string `json:"target"`
	Account string `json:"account"`
	// At is the earlier of the policy's and the target's time, or zero for never.
	At      time.Time `json:"expires_at,omitzero"`
	Source  Source    `json:"source,omitempty"`
	Expired bool      `json:"expired"`
	// Unasked says that the target was down, so this is what the store alone knows.
	Unasked bool `json:"-"`
}

func (s *Service) expiry(user *store.User, step step, status target.Status) Expiry {
	maxAge := time.Duration(step.policy.MaxAgeDays) * day
	if s.AdminMaxAge > 0 && user.Role == store.RoleAdmin && !step.target.Outside() {
		maxAge = s.AdminMaxAge
	}
	changed, imported := step.account.ChangedAt, step.account.ExpiresAt
	if status.ChangedAt.After(changed) {
		// It was changed in the directory itself.
		if !changed.IsZero() || status.ChangedAt.After(user.CreatedAt) {
			imported = time.Time{}
		}
		changed = status.ChangedAt
	}
	var byPolicy time.Time
	if maxAge > 0 && !changed.IsZero() && !step.target.ReadOnly {
		byPolicy = changed.Add(maxAge)
	}
	if user.NeverExpires {
		byPolicy, imported = time.Time{}, time.Time{}
	}
	e := Expiry{User: user.ID, Target: step.target.Name, Account: step.account.ID}
	if e.At = target.Earliest(byPolicy, target.Earliest(imported, status.ExpiresAt)); e.At.IsZero() {
		return e
	}
	e.Source, e.Expired = ByTarget, !s.Store.Now().Before(e.At)
	if e.At.Equal(byPolicy) {
		e.Source = ByPolicy
	}
	return e
}

// Expiries returns one Expiry for each of the user's accounts. If a target
// cannot be asked, the error comes with what the store alone knows.
func (s *Service) Expiries(ctx context.Context, user *store.User) ([]Expiry, error) {
	survey := survey{service: s, down: map[string]error{}}
	expiries, err := survey.of(ctx, []*store.User{user})
	return expiries, errors.Join(err, survey.outages())
}

// Expiring returns the passwords of enabled users that have expired or will
// within that time, soonest first. Errors are as for Expiries.
func (s *Service) Expiring(ctx context.Context, within time.Duration) ([]Expiry, error) {
	const batchSize = 500
	survey := survey{service: s, down: map[string]error{}}
	horizon := s.Store.Now().Add(within)
	due := []Expiry{}
	var batch []*store.User
	flush := func() error {
		expiries, err := survey.of(ctx, batch)
		due = append(due, slices.DeleteFunc(expiries, func(e Expiry) bool { return e.At.IsZero() || e.At.After(horizon) })...)
		batch = batch[:0]
		return err
	}
	for user, err := range s.Store.Users(ctx) {
		if err == nil && !user.Disabled {
			if batch = append(batch, user); len(batch) == batchSize {
				err = flush()
			}
		}
		if err != nil {
			return nil, err
		}
	}
	if err := flush(); err != nil {
		return nil, err
	}
	slices.SortStableFunc(due, func(a, b Expiry) int { return a.At.Compare(b.At) })
	return due, survey.outages()
}

// A survey asks targets about accounts, and does not wait twice for one that is down.
type survey struct {
	service *Service
	down    map[string]error
}

func (v survey) of(ctx context.Context, users []*store.User) ([]Expiry, error) {
	expiries := []Expiry{}
	for _, t := range v.service.Targets.All() {
		owners := slices.DeleteFunc(slices.Clone(users), func(u *store.User) bool { return u.Account(t.Name) == nil })
		for i, status := range v.statuses(ctx, t, owners) {
			p, err := v.service.PolicyFor(owners[i], t.Name)
			if err != nil {
				return nil, err
			}
			e := v.service.expiry(owners[i], step{t, owners[i].Account(t.Name), p}, status)
			e.Unasked = v.down[t.Name] != nil
			expiries = append(expiries, e)
		}
	}
	return expiries, nil
}

func (v survey) statuses(ctx context.Context, t *target.Target, owners []*store.User) []target.Status {
	if v.down[t.Name] == nil {
		ids := make([]string, len(owners))
		for i, owner := range owners {
			ids[i] = owner.Account(t.Name).ID
		}
		statuses, err := t.Status(ctx, ids...)
		if err == nil {
			return statuses
		}
		v.down[t.Name] = err
	}
	return make([]target.Status, len(owners))
}

func (v survey) outages() error {
	var outages []error
	for _, t := range v.service.Targets.All() {
		outages = append(outages, v.down[t.Name])
	}
	return errors.Join(outages...)
}
