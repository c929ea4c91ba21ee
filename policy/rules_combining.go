package policy

import (
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/policy/internal/constraint"
)

func combiningRules() family {
	return family{
		title: "Combinations and plugins",
		rules: []definition{
			{
				name: "at_least", value: numberValue, least: 1, addsUp: true, summary: "N of the nested `rules` pass",
				message: phrase{english: "meet at least {value} of these: {rules}", german: "mindestens {value} dieser Bedingungen erfüllen: {rules}"},
				prepare: prepareAtLeast,
			},
			{
				name: "plugin", legacyKey: "PLUGINCHECK", value: textValue, addsUp: true,
				summary: "the strength plugin approves. `on_error = warn` lets an outage pass with a warning (the default is `reject`), " +
					"but not a plugin that is missing or refused; " +
					"`timeout` replaces `plugin_timeout`. As a warning its legacy key is `PLUGINWARNPWD`",
				message: phrase{english: "be approved by the plugin {value}", german: "vom Plugin {value} angenommen werden"},
				prepare: preparePlugin,
			},
		},
	}
}

func prepareAtLeast() ([]kvgroup.Field, compiler) {
	var entries kvgroup.Entries
	return []kvgroup.Field{rulesField(&entries)}, func(arg argument) (logic, error) {
		nested, err := compileRules(entries, arg.folders)
		if err != nil {
			return logic{}, err
		}
		if len(nested) < arg.number {
			return logic{}, fmt.Errorf("%d rules must pass, but rules = { … } holds %d", arg.number, len(nested))
		}
		if slices.ContainsFunc(nested, func(rule *Rule) bool { return rule.Status == Warning }) {
			return logic{}, errors.New("a nested rule can't be a warning\nhint: set the status of at_least itself")
		}
		rule := logic{nested: nested, check: func(s *subject) (Outcome, error) { return checkAtLeast(arg.number, nested, s) }}
		rule.constraint, rule.exact = atLeastConstraint(arg.number, nested)
		return rule, nil
	}
}

// atLeastConstraint assumes the best of a rule that has no constraint.
func atLeastConstraint(n int, nested []*Rule) (c constraint.Constraint, exact bool) {
	some := constraint.AtLeast{N: n}
	for _, rule := range nested {
		if rule.constraint == nil {
			some.N--
		} else {
			some.Of = append(some.Of, rule.constraint)
		}
	}
	if some.N <= 0 {
		return nil, false
	}
	return some, !slices.ContainsFunc(nested, func(rule *Rule) bool { return !rule.exact })
}

// checkAtLeast fails only if the rules that gave no answer could not have
// turned the count.
func checkAtLeast(n int, nested []*Rule, s *subject) (Outcome, error) {
	var passed, skipped int
	var faults []error
	for _, rule := range nested {
		results := rule.appendResults(nil, s)
		unchecked := slices.IndexFunc(results, func(r Result) bool { return r.Outcome == Errored })
		switch decision := decide(results); {
		case decision == Rejected:
		case unchecked >= 0:
			faults = append(faults, errors.New(results[unchecked].Error))
		case results[0].Outcome == Skipped:
			skipped++
		case decision == Accepted:
			passed++
		}
	}
	switch {
	case passed >= n:
		return Passed, nil
	case passed+skipped+len(faults) < n:
		return Failed, nil
	case len(faults) > 0:
		return Errored, errors.Join(faults...)
	case s.input.LocalOnly:
		return Skipped, nil
	}
	// A rule that does not apply must not excuse those that the password breaks.
	if passed+skipped < len(nested) {
		return Failed, nil
	}
	return Skipped, nil
}

func preparePlugin() ([]kvgroup.Field, compiler) {
	var rule PluginRule
	var onError string
	parameters := []kvgroup.Field{kvgroup.OneOf("on_error", &onError, "reject", "warn"), kvgroup.Duration("timeout", &rule.Timeout, time.Second)}
	return parameters, func(arg argument) (logic, error) {
		rule.Name, rule.WarnOnError = arg.entry.Value, onError == "warn"
		if strings.ContainsAny(rule.Name, `/\`) {
			return logic{}, errors.New("a plugin's name has no path separators\nhint: put the file into the home's plugin folder")
		}
		if isPolicyPlugin(rule.Name) {
			return logic{}, errors.New("a policy can't name pwpolicy, which would evaluate the policy again\nhint: use extends to take in another policy's rules")
		}
		return logic{plugin: &rule}, nil
	}
}

func isPolicyPlugin(name string) bool {
	return strings.EqualFold(strings.TrimSuffix(name, path.Ext(name)), "pwpolicy")
}
