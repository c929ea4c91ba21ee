package home

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/policy"
)

// TargetGroup is a set of targets that share policies and history. The targets
// that are in no group form one without an ID.
type TargetGroup struct {
	ID      string
	Targets []string
	// Policy is for the users whom no assignment matches; "" is the default.
	Policy      string
	Assignments []Assignment
}

// Assignment gives a policy to some of a target group's users.
type Assignment struct {
	Policy  string
	matches func(policy.User) bool
}

func (s *Settings) readTargetGroup(e kvgroup.Entry) error {
	if !e.IsGroup || e.Name == "" {
		return errors.New("expected an ID and a group, like target_group CORP = { … };")
	}
	group := TargetGroup{ID: e.Name}
	err := e.Entries.Bind(
		kvgroup.Strings("targets", &group.Targets), kvgroup.String("policy", &group.Policy),
		group.assignment("class", inClass), group.assignment("group", inGroup), group.assignment("ou", inUnit))
	if err != nil {
		return err
	}
	if len(group.Targets) == 0 {
		return errors.New("the group has no targets\nhint: write targets = { local; };")
	}
	for _, other := range s.TargetGroups {
		if strings.EqualFold(other.ID, group.ID) {
			return fmt.Errorf("%s is defined twice", group.ID)
		}
		if i := slices.IndexFunc(group.Targets, other.holds); i >= 0 {
			return fmt.Errorf("the target %s is already in the group %s", group.Targets[i], other.ID)
		}
	}
	s.TargetGroups = append(s.TargetGroups, group)
	return nil
}

func (g *TargetGroup) assignment(key string, matches func(user policy.User, name string) bool) kvgroup.Field {
	return kvgroup.Field{Key: key, Repeats: true, Read: func(e kvgroup.Entry) error {
		assignment := Assignment{matches: func(user policy.User) bool { return matches(user, e.Name) }}
		if err := e.Entries.Bind(kvgroup.String("policy", &assignment.Policy)); err != nil {
			return err
		}
		if e.Name == "" || assignment.Policy == "" {
			return fmt.Errorf("expected %s NAME = { policy = ID; };", key)
		}
		g.Assignments = append(g.Assignments, assignment)
		return nil
	}}
}

func (g TargetGroup) holds(target string) bool { return containsFold(g.Targets, target) }

func containsFold(list []string, wanted string) bool {
	return slices.ContainsFunc(list, func(item string) bool { return strings.EqualFold(item, wanted) })
}

func inClass(user policy.User, class string) bool { return containsFold(user.Classes, class) }

// inGroup takes a group by its plain name, its distinguished name, or the
// common name that starts one.
func inGroup(user policy.User, group string) bool {
	return slices.ContainsFunc(slices.Concat(user.Values("group"), user.Values("memberOf")), func(member string) bool {
		have, want := nameParts(member), nameParts(group)
		return slices.Equal(have, want) || len(want) == 1 && have[0] == "cn="+want[0]
	})
}

// inUnit takes a unit by its plain or distinguished name, and counts the units
// below it.
func inUnit(user policy.User, unit string) bool {
	return slices.ContainsFunc(slices.Concat(user.Values("ou"), user.Values("dn")), func(place string) bool {
		have, want := nameParts(place), nameParts(unit)
		return slices.Equal(have[max(0, len(have)-len(want)):], want) || len(want) == 1 && slices.Contains(have, "ou="+want[0])
	})
}

// nameParts splits a distinguished name at its unescaped commas, and evens out
// case and spacing. There is always at least one part.
func nameParts(name string) []string {
	parts := strings.Split(strings.NewReplacer(`\\`, `\5c`, `\,`, `\2c`).Replace(strings.ToLower(name)), ",")
	for i, part := range parts {
		if kind, value, typed := strings.Cut(part, "="); typed {
			part = strings.TrimSpace(kind) + "=" + strings.TrimSpace(value)
		}
		parts[i] = strings.TrimSpace(part)
	}
	return parts
}

// GroupOf returns a target's group. An unknown target is an error, since a
// misspelt one would otherwise get the default policy.
func (s *Settings) GroupOf(target string) (TargetGroup, error) {
	known := s.declaredTargets()
	for _, group := range s.TargetGroups {
		if group.holds(target) {
			return group, nil
		}
	}
	if containsFold(known, target) {
		return TargetGroup{}, nil
	}
	for _, group := range s.TargetGroups {
		known = append(known, group.Targets...)
	}
	return TargetGroup{}, fmt.Errorf("unknown target %q\nhint: the nearest is %s", target, kvgroup.Nearest(target, known))
}

func (s *Settings) declaredTargets() []string {
	names := []string{LocalTarget}
	for _, target := range s.Accounts.Targets {
		names = append(names, target.Name)
	}
	return names
}

// CheckPolicyNames returns an error if the settings name a policy that doesn't
// exist, which would otherwise show only when a user of it comes along.
func (h *Home) CheckPolicyNames() error {
	ids := h.Policies.IDs()
	check := func(setting, id string) error {
		if containsFold(ids, id) {
			return nil
		}
		return fmt.Errorf("%s: %s: %w %q\nhint: the nearest is %s", SettingsFile, setting, policy.ErrUnknownPolicy, id, kvgroup.Nearest(id, ids))
	}
	faults := []error{check("default_policy", h.Settings.DefaultPolicy)}
	for _, group := range h.Settings.TargetGroups {
		if group.Policy != "" {
			faults = append(faults, check("target_group "+group.ID, group.Policy))
		}
		for _, assignment := range group.Assignments {
			faults = append(faults, check("target_group "+group.ID, assignment.Policy))
		}
	}
	return errors.Join(faults...)
}

// PolicyFor returns the ID of a user's policy in a target group.
func (s *Settings) PolicyFor(user policy.User, group TargetGroup) string {
	for _, assignment := range group.Assignments {
		if assignment.matches(user) {
			return assignment.Policy
		}
	}
	return cmp.Or(group.Policy, s.DefaultPolicy)
}
