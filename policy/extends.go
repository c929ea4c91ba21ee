package policy

import (
	"slices"
	"strings"

	"github.com/pwgate/pwgate/kvgroup"
)

// flatten replaces a policy's extends by what it inherits. Entries keep their
// positions, so errors and relative paths still refer to the right file.
func (l *Library) flatten(group kvgroup.Entry, descendants []string) (kvgroup.Entry, error) {
	// Merging would hide a setting that is misspelt, doubled or of the wrong form.
	if _, err := readSettings(group); err != nil {
		return group, err
	}
	extends, found := group.Entries.Find("extends")
	if !found {
		return group, nil
	}
	descendants = append(descendants, group.Name)
	parent := findSource(l.added, extends.Value)
	// A policy that replaces a built-in one may extend it.
	if parent == nil || strings.EqualFold(extends.Value, group.Name) {
		builtin, err := l.builtin(extends.Value)
		if err != nil {
			// Not wrapped: the policy that was asked for is broken, not unknown.
			return group, extends.Errorf("extends: %s", err.Error())
		}
		parent = builtin
	} else if slices.Contains(descendants, parent.group.Name) {
		return group, extends.Errorf("extends goes round in a circle: %s", strings.Join(append(descendants, parent.group.Name), " → "))
	}
	inherited, err := l.flatten(parent.group, descendants)
	if err != nil {
		return group, err
	}
	// Inheriting public would publish a policy whose author never asked for it.
	base := without(inherited.Entries, "description", "public")
	own := without(group.Entries, "extends")
	group.Entries = append(without(overridden(base, own), "rules", "generate"),
		kvgroup.Group("generate", "", overridden(inside(base, "generate"), inside(own, "generate"))...),
		kvgroup.Group("rules", "", mergeRules(inside(base, "rules"), inside(own, "rules"))...))
	return group, nil
}

func inside(entries kvgroup.Entries, key string) kvgroup.Entries {
	group, _ := entries.Find(key)
	return group.Entries
}

func without(entries kvgroup.Entries, keys ...string) kvgroup.Entries {
	return slices.DeleteFunc(slices.Clone(entries), func(e kvgroup.Entry) bool {
		return slices.ContainsFunc(keys, func(key string) bool { return strings.EqualFold(key, e.Key) })
	})
}

func overridden(base, own kvgroup.Entries) kvgroup.Entries {
	for _, e := range own {
		base = without(base, e.Key)
	}
	return slices.Concat(base, own)
}

func mergeRules(inherited, own kvgroup.Entries) kvgroup.Entries {
	kept := slices.DeleteFunc(slices.Clone(inherited), func(old kvgroup.Entry) bool {
		return slices.ContainsFunc(own, func(e kvgroup.Entry) bool { return replaces(e, old) })
	})
	return slices.Concat(kept, own)
}

// replaces reports whether a policy's own rule takes the place of an inherited
// one. Rules such as regex and plugin add up, since naming one more must not
// drop the others.
func replaces(own, inherited kvgroup.Entry) bool {
	def := findDefinition(own.Key)
	if def == nil || !strings.EqualFold(own.Key, inherited.Key) || !strings.EqualFold(own.Name, inherited.Name) {
		return false
	}
	if !def.addsUp || own.Name != "" {
		return true
	}
	value, _ := longForm(own).Entries.Find("value")
	if on, isSwitch := asSwitch(value); def.value == switchOrTextValue && isSwitch && !on {
		return true
	}
	_, nests := own.Entries.Find("rules")
	return !nests && !value.IsGroup && value.Value == longForm(inherited).Entries.Value("value")
}
