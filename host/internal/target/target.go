// Package target verifies and sets passwords on the systems that hold them:
// the store itself, and LDAP directories.
package target

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pwgate/pwgate/host/internal/home"
	"github.com/pwgate/pwgate/host/internal/store"
)

// A Target is one system. It is safe for concurrent use.
type Target struct {
	Name        string
	Description string
	// Trusted says that a password there proves who a user is.
	Trusted bool
	// ReadOnly keeps the target out of changes and resets.
	ReadOnly bool

	store     *store.Store
	directory *directory // nil for a local target
}

// Outside reports whether the passwords are kept somewhere other than the store.
func (t *Target) Outside() bool { return t.directory != nil }

// A Verification is a target's answer to a password.
type Verification struct {
	OK bool
	// MustChange means that the target itself wants a new password.
	MustChange bool
}

// Verify tests a user's password. For a nil user, or one without an account
// here, it does the same work and answers no. An error means that the target
// could not say.
func (t *Target) Verify(ctx context.Context, user *store.User, password string) (Verification, error) {
	if t.directory == nil {
		ok, err := t.store.VerifyPassword(ctx, user, t.Name, password)
		return Verification{OK: ok}, err
	}
	var id string
	if account := user.Account(t.Name); account != nil {
		id = account.ID
	}
	verification, err := t.directory.verify(ctx, id, password)
	return verification, t.named(err)
}

var (
	// ErrNotSet marks an error of Set after which the password is certainly
	// unchanged. After any other it may have been changed.
	ErrNotSet = errors.New("the password was not set")
	// ErrRefused marks an ErrNotSet that the target's own password policy caused.
	ErrRefused = errors.New("the target's own policy refused the password")
)

// Set gives an account on an outside target a password. The store sets a local
// one, together with its history row.
func (t *Target) Set(ctx context.Context, accountID, password string) error {
	if t.directory == nil || t.ReadOnly {
		return t.named(notSet(errors.New("it takes no passwords")))
	}
	return t.named(t.directory.set(ctx, accountID, password))
}

// Status is what a target says about an account. Zero times are unknown.
type Status struct {
	Missing   bool
	Locked    bool
	Disabled  bool
	ChangedAt time.Time
	ExpiresAt time.Time
}

// Status asks about accounts over one connection. A local target adds nothing
// to what the store knows.
func (t *Target) Status(ctx context.Context, accountIDs ...string) ([]Status, error) {
	if t.directory == nil || len(accountIDs) == 0 {
		return make([]Status, len(accountIDs)), nil
	}
	statuses, err := t.directory.status(ctx, accountIDs, t.store.Now())
	return statuses, t.named(err)
}

func (t *Target) named(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("target %s: %w", t.Name, err)
}

// marked lets errors.Is find a mark without adding to the text.
type marked struct {
	error
	mark error
}

func (m marked) Unwrap() []error { return []error{m.error, m.mark} }

func notSet(err error) error { return marked{err, ErrNotSet} }

// Set is a home's targets, in the order written, and then the local one.
type Set struct {
	all        []*Target
	configured int
}

// NewSet checks the settings. It connects to nothing.
func NewSet(settings []home.Target, s *store.Store) (*Set, error) {
	set := &Set{configured: len(settings)}
	for _, config := range settings {
		// The store compares names exactly, so retyping one in another case must not orphan its accounts.
		t := &Target{Name: strings.ToLower(config.Name), Description: config.Description, Trusted: config.Verify, ReadOnly: config.ReadOnly, store: s}
		if config.Type == home.TypeLDAP {
			var err error
			if t.directory, err = newDirectory(config.LDAP); err != nil {
				return nil, t.named(err)
			}
		}
		set.all = append(set.all, t)
	}
	if set.Find(home.LocalTarget) == nil {
		set.all = append(set.all, &Target{Name: home.LocalTarget, Trusted: true, store: s})
	}
	return set, nil
}

// All returns every target, the local one included.
func (s *Set) All() []*Target { return slices.Clone(s.all) }

// Configured returns the targets that pwgate.cfg defines.
func (s *Set) Configured() []*Target { return slices.Clone(s.all[:s.configured]) }

// Find returns the target with this name in any case, or nil.
func (s *Set) Find(name string) *Target {
	for _, t := range s.all {
		if strings.EqualFold(t.Name, name) {
			return t
		}
	}
	return nil
}

// Get is Find, with a [store.InvalidError] for an unknown name.
func (s *Set) Get(name string) (*Target, error) {
	if t := s.Find(name); t != nil {
		return t, nil
	}
	names := make([]string, len(s.all))
	for i, t := range s.all {
		names[i] = t.Name
	}
	return nil, store.Invalidf("there is no target %.64q\nhint: the targets are %s", name, strings.Join(names, ", "))
}
