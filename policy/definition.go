package policy

import (
	"cmp"
	"slices"
	"strings"
	"sync"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/policy/internal/constraint"
)

// definition is all there is to know about one kind of rule. The file reader,
// the checker, the generator, the importer and docs/rules.md all work from it.
type definition struct {
	name string
	// summary says in Markdown when the rule passes, and explains its parameters.
	summary string
	value   valueKind
	// least and most bound a number. A zero most stands for MaxLength.
	least, most int
	// takesList lets a switchOrTextValue be a list in braces.
	takesList bool
	// addsUp keeps an inherited rule of this name when a policy states another.
	addsUp bool
	// legacyKey names the rule in a strength group. legacyStricter holds the
	// parameters of the stricter reading, where that key can be read two ways.
	legacyKey      string
	legacyStricter kvgroup.Entries
	// message completes "The password must …". Its tag is RULE_ and the name.
	message phrase
	// prepare returns fresh fields for the rule's parameters, and the function
	// that makes the rule once they are read.
	prepare func() ([]kvgroup.Field, compiler)
}

type valueKind int

const (
	switchValue valueKind = iota
	numberValue
	textValue
	// switchOrTextValue is true for the default, or a name or path.
	switchOrTextValue
)

type compiler func(argument) (logic, error)

// logic is what a compiled rule does. It sets check, constraint, or both, or
// else one of plugin and history.
type logic struct {
	// check judges a password. Its error holds no part of the password.
	check func(*subject) (Outcome, error)
	// constraint is the whole rule if there is no check. Beside a check it is
	// the whole rule only if exact is set, and otherwise a part of it.
	constraint constraint.Constraint
	exact      bool

	plugin  *PluginRule
	history *HistoryRule
	nested  []*Rule

	// message replaces the definition's, and needs a tag of its own.
	message phrase
	// count fills {count}, and picks the plural in place of the rule's number.
	count int
	// path is the absolute path of the rule's file. It replaces the value when
	// the policy is encoded.
	path string
	// cache is where the file's index is. It is encoded too, so that a generator
	// plugin maps the index and does not compile the list on every call.
	cache string
}

// family is a heading of docs/rules.md with its rules.
type family struct {
	title string
	// intro is Markdown on what the family's rules share.
	intro string
	rules []definition
}

func families() []family {
	return []family{
		lengthAndClassRules(),
		characterRules(),
		runRules(),
		patternRules(),
		nameRules(),
		attributeRules(),
		wordRules(),
		listRules(),
		breachRules(),
		historyRules(),
		combiningRules(),
	}
}

// allDefinitions is filled on first use, which keeps it out of start-up.
var allDefinitions struct {
	once sync.Once
	list []*definition
}

func definitions() []*definition {
	allDefinitions.once.Do(func() {
		for _, f := range families() {
			for i := range f.rules {
				allDefinitions.list = append(allDefinitions.list, &f.rules[i])
			}
		}
	})
	return allDefinitions.list
}

func findDefinition(name string) *definition {
	all := definitions()
	if i := slices.IndexFunc(all, func(def *definition) bool { return strings.EqualFold(def.name, name) }); i >= 0 {
		return all[i]
	}
	return nil
}

func (d *definition) largest() int { return cmp.Or(d.most, MaxLength) }

// withoutParameters is the prepare of a rule that takes only its value.
func withoutParameters(compile compiler) func() ([]kvgroup.Field, compiler) {
	return func() ([]kvgroup.Field, compiler) { return nil, compile }
}

// constrained is the prepare of a rule that is nothing but a constraint.
func constrained(build func(argument) constraint.Constraint) func() ([]kvgroup.Field, compiler) {
	return withoutParameters(func(arg argument) (logic, error) { return logic{constraint: build(arg)}, nil })
}

// failsIf is the logic of a rule that can always tell.
func failsIf(broken func(*subject) bool) logic {
	return logic{check: func(s *subject) (Outcome, error) { return passIf(!broken(s)), nil }}
}

func passIf(met bool) Outcome {
	if met {
		return Passed
	}
	return Failed
}
