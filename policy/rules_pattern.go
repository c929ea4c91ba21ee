package policy

import (
	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/policy/internal/constraint"
	"github.com/pwgate/pwgate/policy/internal/pattern"
)

func patternRules() family {
	return family{
		title: "Patterns",
		intro: "The syntax is [Go's](https://pkg.go.dev/regexp/syntax), plus `{,n}`, look-around and back-references. " +
			"A pattern that uses the last two gets 250 ms for a password; if that runs out, the rule is an error. " +
			"A pattern is searched for, so anchor it with `^` and `$` to describe the whole password.",
		rules: []definition{{
			name: "regex", value: textValue, addsUp: true,
			summary: "the pattern is found or, with `reject`, is not. `dialect = posix` makes a backslash literal inside `[]`, as the legacy host does",
			message: phrase{english: "match the pattern {value}", german: "dem Muster {value} entsprechen"},
			prepare: prepareRegex,
		}},
	}
}

func prepareRegex() ([]kvgroup.Field, compiler) {
	reject, dialect := false, pattern.Go
	parameters := []kvgroup.Field{kvgroup.Bool("reject", &reject), kvgroup.OneOf("dialect", &dialect, pattern.Go, pattern.POSIX)}
	return parameters, func(arg argument) (logic, error) {
		compiled, err := pattern.Compile(arg.text, dialect)
		if err != nil {
			return logic{}, err
		}
		rule := logic{check: func(s *subject) (Outcome, error) {
			found, err := compiled.FoundIn(s.text)
			return passIf(found != reject), err
		}}
		if compiled.Regular != nil {
			rule.constraint, rule.exact = constraint.Pattern{Regexp: compiled.Regular, Reject: reject}, true
		}
		if len(compiled.Implied) > 0 && !reject {
			var parts constraint.All
			for _, part := range compiled.Implied {
				parts = append(parts, constraint.Pattern{Regexp: part.Regular, Reject: part.Absent})
			}
			rule.constraint = parts
		}
		if reject {
			rule.message = phrase{"RULE_REGEX_REJECT", "not match the pattern {value}", "frei von dem Muster {value} sein"}
		}
		return rule, nil
	}
}
