package policy

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/policy/internal/constraint"
)

// Status says what breaking a rule leads to.
type Status string

const (
	// Required rules reject a password.
	Required Status = "required"
	// Warning rules let it pass with a warning.
	Warning  Status = "warning"
	disabled Status = "disabled"
)

// Rule is one rule of a policy.
type Rule struct {
	// Name is the kind of rule, such as min_length. Label is the policy author's.
	Name, Label string
	Status      Status
	// Hidden rules are not listed, but are shown when broken.
	Hidden bool

	definition *definition
	logic
	number        int
	entries       kvgroup.Entries
	customMessage string
	shownValue    string
	// english is the message in the shipped English, made once for speed.
	english string
}

func (r *Rule) complete(arg argument) {
	if r.check == nil && r.constraint != nil {
		r.exact = true
		r.check = func(s *subject) (Outcome, error) { return passIf(constraint.Holds(r.constraint, s.runes())), nil }
	}
	if r.message.english == "" {
		r.message = r.definition.message
	}
	r.message.tag = cmp.Or(r.message.tag, "RULE_"+strings.ToUpper(r.Name))
	r.shownValue = arg.String()
	if r.hidesAllNested() && r.customMessage == "" {
		r.Hidden = true
	}
	r.english = r.render(nil)
}

// Text returns the rule's message, which completes "The password must …".
func (r *Rule) Text(c *Catalog) string {
	if c.isShippedEnglish() {
		return r.english
	}
	return r.render(c)
}

func (r *Rule) render(c *Catalog) string {
	template := c.lookUp(r.message)
	if r.customMessage != "" {
		template = c.Text(r.customMessage)
	}
	var nested []string
	for _, rule := range r.nested {
		if !rule.Hidden || r.hidesAllNested() {
			nested = append(nested, rule.Text(c))
		}
	}
	return fill(template, blanks{value: r.shownValue, count: cmp.Or(r.count, r.number), rules: strings.Join(nested, "; ")})
}

// hidesAllNested reports an at_least that has nothing to list. It is hidden
// itself, and names its rules once it is broken.
func (r *Rule) hidesAllNested() bool {
	return len(r.nested) > 0 && !slices.ContainsFunc(r.nested, func(rule *Rule) bool { return !rule.Hidden })
}

// String names the rule for an administrator: "regex no_sap", "min_length = 12".
func (r *Rule) String() string {
	switch {
	case r.Label != "":
		return r.Name + " " + r.Label
	case r.definition.value == numberValue, r.definition.value == textValue:
		return r.Name + " = " + r.shownValue
	}
	return r.Name
}

// Nested returns the rules inside an at_least.
func (r *Rule) Nested() []*Rule { return slices.Clone(r.nested) }

// Plugin returns the settings of a plugin rule.
func (r *Rule) Plugin() (PluginRule, bool) {
	if r.plugin == nil {
		return PluginRule{}, false
	}
	return *r.plugin, true
}

// History returns the settings of a rule that needs an account's history.
func (r *Rule) History() (HistoryRule, bool) {
	if r.history == nil {
		return HistoryRule{}, false
	}
	return *r.history, true
}

// Constraint returns what every password that passes the rule meets, or nil, and
// whether that is the whole rule.
//
// It serves pwgate's own packages, and is not part of the kept API.
func (r *Rule) Constraint() (c constraint.Constraint, exact bool) { return r.constraint, r.exact }

func (r *Rule) callsPlugin() bool {
	return r.plugin != nil || slices.ContainsFunc(r.nested, (*Rule).callsPlugin)
}

func (r *Rule) encode() kvgroup.Entry {
	entries := r.entries
	if r.path != "" {
		entries = overridden(entries, kvgroup.Entries{kvgroup.Pair("value", r.path)})
	}
	if r.cache != "" {
		entries = overridden(entries, kvgroup.Entries{kvgroup.Pair("cache", r.cache)})
	}
	if r.nested != nil {
		entries = overridden(entries, kvgroup.Entries{encodeRules(r.nested)})
	}
	return shortForm(kvgroup.Group(r.Name, r.Label, entries...))
}

// shortForm undoes longForm where the value is all there is.
func shortForm(rule kvgroup.Entry) kvgroup.Entry {
	if value, found := rule.Entries.Find("value"); found && len(rule.Entries) == 1 && rule.Name == "" && !value.IsGroup {
		return kvgroup.Pair(rule.Key, value.Value)
	}
	return rule
}
