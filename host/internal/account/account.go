// Package account changes, resets and ages users' passwords: it joins the
// policies of a host, the store and the targets. The command line and the web
// service are both shells over it.
package account

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"os"
	"slices"
	"time"

	"github.com/pwgate/pwgate/host"
	"github.com/pwgate/pwgate/host/internal/home"
	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/host/internal/target"
	"github.com/pwgate/pwgate/policy"
)

// The refusals. Beside them a caller meets a [store.InvalidError] for bad
// input or settings, store.ErrNotFound, store.ErrConflict and store.ErrBusy.
// Any other error is a failure of the store, a target or a plugin.
var (
	// ErrWrongPassword is also the answer for an unknown user and, under
	// generic_login_failure, for a blocked one.
	ErrWrongPassword = errors.New("the user ID or the old password is wrong, or the user is blocked")
	// ErrDisabled is told only to somebody who gave the right password.
	ErrDisabled = errors.New("the user is disabled")
	// ErrBlocked is what a [Guard] returns, wrapped or not.
	ErrBlocked = errors.New("blocked after too many wrong passwords")
	// ErrSamePassword is for a change that no rule rejects, but that would renew
	// an ageing or must-change password without replacing it.
	ErrSamePassword = errors.New("the new password is the same as the old one")
	ErrNotAllowed   = errors.New("your role does not allow that for this user")
)

// A Guard limits the guessing of passwords.
type Guard interface {
	// Attempt calls verify and counts a wrong answer, or returns ErrBlocked
	// without calling it. The user is nil for an unknown ID.
	Attempt(ctx context.Context, user *store.User, address string, verify func(context.Context) (bool, error)) (bool, error)
	// Unlock lifts a block and forgets the failures.
	Unlock(ctx context.Context, user *store.User, by store.Actor) error
}

type unguarded struct{}

func (unguarded) Attempt(ctx context.Context, _ *store.User, _ string, verify func(context.Context) (bool, error)) (bool, error) {
	return verify(ctx)
}

func (unguarded) Unlock(context.Context, *store.User, store.Actor) error { return nil }

// A Service is safe for concurrent use once its fields are set.
type Service struct {
	Host    *host.Host
	Store   *store.Store
	Targets *target.Set

	// The rest comes from the login policy.

	Guard Guard
	// VerifyOn, if not empty, names the targets beside the local one on which
	// an old password may be verified.
	VerifyOn []string
	// AdminMaxAge, if not 0, replaces the policy's max_age_days for the
	// passwords of administrators that the store holds.
	AdminMaxAge time.Duration

	settings *home.Settings
}

// StoreOptions returns where a home's store is. Create is off.
func StoreOptions(h *host.Host) store.Options {
	settings := h.Home().Settings.Accounts
	return store.Options{
		Database: cmp.Or(os.Getenv("PWGATE_DATABASE"), string(settings.Database)),
		KeyFile:  cmp.Or(os.Getenv("PWGATE_KEY_FILE"), settings.KeyFile),
		Dir:      h.Home().Path(home.DataDir),
	}
}

// New connects to nothing, so a service that reloads its home can make a new
// one over the same store.
func New(h *host.Host, s *store.Store) (*Service, error) {
	settings := &h.Home().Settings
	targets, err := target.NewSet(settings.Accounts.Targets, s)
	if err != nil {
		return nil, err
	}
	return &Service{Host: h, Store: s, Targets: targets, Guard: unguarded{}, settings: settings}, nil
}

// PolicyUser returns a user as rules and plugins see one.
func PolicyUser(user *store.User) policy.User {
	view := policy.User{ID: user.ID, Name: user.Name, Classes: slices.Clone(user.Classes)}
	for _, name := range slices.Sorted(maps.Keys(user.Attributes)) {
		for _, value := range user.Attributes[name] {
			view.Attributes = append(view.Attributes, policy.Attribute{Name: name, Value: value})
		}
	}
	return view
}

// PolicyFor returns a user's policy on a target.
func (s *Service) PolicyFor(user *store.User, target string) (*policy.Policy, error) {
	policies, err := s.Host.PoliciesFor(PolicyUser(user), target)
	if err != nil {
		return nil, store.Invalidf("%w", err)
	}
	return policies[0], nil
}

// policiesOn returns every policy that some user could have on a target.
func (s *Service) policiesOn(target string) ([]*policy.Policy, error) {
	group := s.groupOf(target)
	ids := []string{cmp.Or(group.Policy, s.settings.DefaultPolicy)}
	for _, assignment := range group.Assignments {
		ids = append(ids, assignment.Policy)
	}
	policies := make([]*policy.Policy, len(ids))
	for i, id := range ids {
		var err error
		if policies[i], err = s.Host.Policy(id); err != nil {
			return nil, store.Invalidf("a policy that %s sets for the target %s: %w", home.SettingsFile, target, err)
		}
	}
	return policies, nil
}

// groupOf puts a target that has left the settings with those in no group.
func (s *Service) groupOf(target string) home.TargetGroup {
	group, _ := s.settings.GroupOf(target)
	return group
}

func (s *Service) sameGroup(a, b string) bool { return a == b || s.groupOf(a).ID == s.groupOf(b).ID }
