package account

import (
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/pwgate/pwgate/host/internal/home"
	"github.com/pwgate/pwgate/host/internal/store"
)

// Details are what a command or a row of an import says about a user. What is
// nil or absent stays as it was.
type Details struct {
	Name    *string
	Role    *store.Role
	Classes *[]string
	// Attributes replace those of the same name. No values removes one.
	Attributes   map[string][]string
	Disabled     *bool
	NeverExpires *bool
	MustChange   *bool
	// Accounts gives the account ID by target. An empty ID removes the account.
	// A new user for whom it is nil gets the default accounts.
	Accounts map[string]string
}

// AddUser stores a new user.
func (s *Service) AddUser(ctx context.Context, by store.Actor, id string, details Details) (*store.User, error) {
	user := s.newUser(id, details)
	if err := s.apply(details, user); err != nil {
		return nil, err
	}
	return user, s.Store.AddUser(ctx, by, user)
}

// UpdateUser changes a user's details.
func (s *Service) UpdateUser(ctx context.Context, by store.Actor, id string, details Details) error {
	return s.Store.UpdateUser(ctx, by, id, func(user *store.User) error { return s.apply(details, user) })
}

// newUser gives by default an account of the user's own ID on every configured
// target, or on the local one if there are none.
func (s *Service) newUser(id string, details Details) *store.User {
	user := &store.User{ID: id}
	if details.Accounts != nil {
		return user
	}
	for _, t := range s.Targets.Configured() {
		user.Accounts = append(user.Accounts, store.Account{Target: t.Name, ID: id})
	}
	if len(user.Accounts) == 0 {
		user.Accounts = []store.Account{{Target: home.LocalTarget, ID: id}}
	}
	return user
}

func assign[T any](into, value *T) {
	if value != nil {
		*into = *value
	}
}

func (s *Service) apply(d Details, user *store.User) error {
	assign(&user.Name, d.Name)
	assign(&user.Role, d.Role)
	assign(&user.Classes, d.Classes)
	assign(&user.Disabled, d.Disabled)
	assign(&user.NeverExpires, d.NeverExpires)
	for name, values := range d.Attributes {
		maps.DeleteFunc(user.Attributes, func(old string, _ []string) bool { return strings.EqualFold(old, name) })
		if user.Attributes == nil {
			user.Attributes = map[string][]string{}
		}
		if len(values) > 0 {
			user.Attributes[name] = values
		}
	}
	for _, name := range slices.Sorted(maps.Keys(d.Accounts)) {
		if err := s.applyAccount(user, name, d.Accounts[name]); err != nil {
			return err
		}
	}
	for i := range user.Accounts {
		assign(&user.Accounts[i].MustChange, d.MustChange)
	}
	return nil
}

func (s *Service) applyAccount(user *store.User, name, id string) error {
	// An account can be removed even after its target is gone from the settings.
	old := user.Account(strings.ToLower(name))
	if old == nil || id != "" {
		if _, err := s.Targets.Get(name); err != nil {
			return err
		}
	}
	if old != nil && store.Fold(old.ID) == store.Fold(id) {
		old.ID = id
		return nil
	}
	name = strings.ToLower(name)
	user.Accounts = slices.DeleteFunc(user.Accounts, func(a store.Account) bool { return a.Target == name })
	if id != "" {
		user.Accounts = append(user.Accounts, store.Account{Target: name, ID: id})
	}
	return nil
}

// A row is one user of an import.
type row struct {
	id string
	Details
	// The rest is the state of the password in the system that the user comes from.
	hash                 string
	changedAt, expiresAt *time.Time
	mustChange           *bool
}

// applyRow leaves alone every password that the store already has, so that
// importing a file again cannot turn back a change.
func (s *Service) applyRow(r *row, user *store.User) error {
	// A name that was made of its parts follows them.
	followsParts := r.Name == nil && user.Name == nameFromParts(user)
	if err := s.apply(r.Details, user); err != nil {
		return err
	}
	if user.Name == "" || followsParts {
		user.Name = nameFromParts(user)
	}
	if r.hash != "" && user.Account(home.LocalTarget) == nil {
		user.Accounts = append(user.Accounts, store.Account{Target: home.LocalTarget, ID: user.ID})
	}
	for i := range user.Accounts {
		account := &user.Accounts[i]
		if account.HasPassword() {
			continue
		}
		assign(&account.ChangedAt, r.changedAt)
		assign(&account.ExpiresAt, r.expiresAt)
		assign(&account.MustChange, r.mustChange)
		if account.Target == home.LocalTarget {
			account.ImportedHash = r.hash
		}
	}
	return nil
}

func nameFromParts(user *store.User) string {
	return strings.Join(slices.Concat(user.Attributes["first_name"], user.Attributes["last_name"]), " ")
}
