package login

import (
	"cmp"
	"context"
	"crypto/rand"
	"slices"

	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/host/internal/target"
)

// ByProfileID is the name of the identifier that is no target's. A target
// cannot have it, because of its colon.
const ByProfileID = ":profile"

// mostProfiles is how many profiles a shared attribute may offer.
const mostProfiles = 20

// Identifiers lists the kinds of ID that a user may give, for Request.Target.
func (s *Service) Identifiers() []Choice {
	var choices []Choice
	for _, t := range s.identifyOn {
		choices = append(choices, Choice{t.Name, cmp.Or(t.Description, t.Name)})
	}
	if s.byProfileID {
		choices = append(choices, Choice{ByProfileID, "Profile ID"})
	}
	return choices
}

// An identity is who an ID stands for: nobody, a user, or several who share an attribute.
type identity struct {
	users []*store.User
	// target is where the ID is an account's, if it is.
	target string
}

// identify makes every look-up whatever the earlier ones found, so that its
// time does not tell.
func (s *Service) identify(ctx context.Context, id, kind string) (identity, error) {
	if kind != "" && !slices.ContainsFunc(s.Identifiers(), func(c Choice) bool { return c.Name == kind }) {
		return identity{}, store.Invalidf("users are not identified on that target\nhint: psf_host_list names those on which they are")
	}
	var found identity
	offer := func(target string, users ...*store.User) {
		if len(found.users) == 0 && len(users) > 0 && users[0] != nil {
			found = identity{users, target}
		}
	}
	for _, t := range s.identifyOn {
		if kind != "" && kind != t.Name {
			continue
		}
		owner, err := s.accountOwner(ctx, t, id)
		if err != nil {
			return identity{}, err
		}
		offer(t.Name, owner)
	}
	user, err := orNobody(s.store.User(ctx, id))
	if err != nil {
		return identity{}, err
	}
	if user != nil && (user.Role != "" || s.byProfileID && cmp.Or(kind, ByProfileID) == ByProfileID) {
		offer("", user)
	}
	sharers, err := s.byAttribute(ctx, id)
	offer("", sharers...)
	return found, err
}

func (s *Service) accountOwner(ctx context.Context, t *target.Target, id string) (*store.User, error) {
	owner, err := orNobody(s.store.UserByAccount(ctx, t.Name, id))
	if err != nil || !s.settings.DisabledAccountDeny {
		return owner, err
	}
	if status, err := statusOf(ctx, t, owner); err != nil || status.Disabled {
		return nil, err
	}
	return owner, nil
}

// statusOf asks about a made-up account if the user has none.
func statusOf(ctx context.Context, t *target.Target, user *store.User) (target.Status, error) {
	id := rand.Text()
	if account := user.Account(t.Name); account != nil {
		id = account.ID
	}
	statuses, err := t.Status(ctx, id)
	if err != nil {
		return target.Status{}, err
	}
	return statuses[0], nil
}

func (s *Service) byAttribute(ctx context.Context, value string) ([]*store.User, error) {
	var users []*store.User
	for _, name := range s.settings.IdentityAttributes {
		holders, err := s.store.UsersByAttribute(ctx, name, value, mostProfiles+1)
		if err != nil {
			return nil, err
		}
		for _, holder := range holders {
			if !slices.ContainsFunc(users, func(u *store.User) bool { return u.Serial == holder.Serial }) {
				users = append(users, holder)
			}
		}
	}
	if len(users) > mostProfiles {
		return nil, nil // A value that so many have identifies nobody.
	}
	if enabled := slices.DeleteFunc(slices.Clone(users), func(u *store.User) bool { return u.Disabled }); len(enabled) > 0 {
		return enabled, nil
	}
	return users[:min(1, len(users))], nil
}
