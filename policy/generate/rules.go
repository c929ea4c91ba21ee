package generate

import (
	"context"
	"fmt"
	"slices"

	"github.com/pwgate/pwgate/policy"
	"github.com/pwgate/pwgate/policy/internal/constraint"
	"github.com/pwgate/pwgate/policy/internal/draw"
)

// namedRule is a rule of a policy, or a setting that acts as one.
type namedRule struct {
	draw.Rule
	// source is nil for a setting.
	source *policy.Rule
}

func (r namedRule) isRequired() bool { return r.source == nil || r.source.Status == policy.Required }

// ruleList starts with the policies' rules in order, and ends with the settings.
type ruleList []namedRule

func rulesOf(policies []*policy.Policy, generation policy.Generation) ruleList {
	// What follows the significant part adds no strength, so unless the settings
	// ask for more, passwords end there and the rules see the whole of them.
	horizon := 0
	for _, p := range policies {
		horizon = max(horizon, significantLength(p))
	}
	if generation.MaxLength > 0 {
		horizon = policy.MaxLength
	}
	rules := rulesWithin(horizon, horizon, policies)
	// A significant part that must end in a space needs one more character to keep
	// trim from it.
	trims := func(p *policy.Policy) bool { return p.Trim }
	if horizon < policy.MaxLength && slices.ContainsFunc(policies, trims) && draw.Conflict(rules.forDrawing()) != nil {
		if longer := rulesWithin(horizon, horizon+1, policies); draw.Conflict(longer.forDrawing()) == nil {
			return longer
		}
	}
	return rules
}

// rulesWithin states the rules for passwords of up to the longest length, given
// the most characters that any of the policies judges.
func rulesWithin(horizon, longest int, policies []*policy.Policy) (rules ruleList) {
	var settings ruleList
	for _, p := range policies {
		name := func(text string) string {
			if len(policies) > 1 {
				return fmt.Sprintf("%s (%s)", shortened(text), p.ID)
			}
			return shortened(text)
		}
		significant := fmt.Sprintf("significant_length = %d", p.SignificantLength)
		for _, rule := range p.Rules() {
			c, exact := rule.Constraint()
			text := name(rule.String())
			if c != nil && significantLength(p) < longest {
				c, text = constraint.Prefix{N: p.SignificantLength, Of: c}, text+" with "+significant
			}
			rules = append(rules, namedRule{draw.Rule{Name: text, Constraint: c, Partial: !exact}, rule})
		}
		if p.SignificantLength == horizon {
			settings = append(settings, namedRule{Rule: draw.Rule{Name: name(significant), Constraint: constraint.Length{Max: longest}}})
		}
		if p.Trim {
			notSpace := constraint.Chars{Has: func(r rune) bool { return r != ' ' }}
			ends := constraint.All{constraint.First{Of: notSpace}, constraint.Last{Of: notSpace}}
			settings = append(settings, namedRule{Rule: draw.Rule{Name: name("trim"), Constraint: ends}})
		}
	}
	return append(rules, settings...)
}

func significantLength(p *policy.Policy) int {
	if p.SignificantLength == 0 {
		return policy.MaxLength
	}
	return p.SignificantLength
}

// shortened keeps a long pattern or set from swamping a message.
func shortened(text string) string {
	const longest = 60
	if chars := []rune(text); len(chars) > longest {
		return string(chars[:longest-1]) + "…"
	}
	return text
}

// forDrawing leaves out the rules that need an account or its old password.
func (l ruleList) forDrawing() (rules []draw.Rule) {
	for _, rule := range l {
		if rule.source != nil {
			if _, isHistory := rule.source.History(); isHistory || rule.source.Name == "min_new_chars" {
				continue
			}
		}
		rules = append(rules, rule.Rule)
	}
	return rules
}

func (l ruleList) callPlugins() bool {
	return slices.ContainsFunc(l, func(rule namedRule) bool { return rule.source != nil && callsPlugin(rule.source) })
}

func callsPlugin(rule *policy.Rule) bool {
	_, isPlugin := rule.Plugin()
	return isPlugin || slices.ContainsFunc(rule.Nested(), callsPlugin)
}

// judge puts every draw before the checker itself, so that no fault in the
// counting could let out a password that the policy refuses.
type judge struct {
	policies []*policy.Policy
	rules    ruleList
	options  Options
	checker  *policy.Checker // of the local rules
}

func newJudge(policies []*policy.Policy, rules ruleList, options Options) judge {
	// Local rules wait for nothing, so they have no use for the caller's context.
	checker := policy.NewChecker(context.Background(), policy.Input{User: options.User, LocalOnly: true}, policies...)
	return judge{policies, rules, options, checker}
}

func (j judge) local(_ context.Context, password string) ([]string, error) {
	verdict := j.checker.Check(password)
	// Without plugins there is one result for each rule.
	return broken(verdict, func(i int) string { return j.rules[i].Name })
}

func (j judge) withPlugins(ctx context.Context, password string) ([]string, error) {
	verdict := policy.Check(ctx, policy.Input{Password: password, User: j.options.User, Plugins: j.options.Plugins}, j.policies...)
	return broken(verdict, func(i int) string { return verdict.Results[i].RuleName() })
}

// broken names the failed rules. A warning that could not be checked is let
// pass, as it would be for a password that the user chose.
func broken(verdict policy.Verdict, nameOf func(result int) string) (names []string, err error) {
	for i := range verdict.Results {
		switch result := &verdict.Results[i]; {
		case result.Outcome == policy.Failed:
			names = append(names, nameOf(i))
		case result.Outcome == policy.Errored && result.Status == policy.Required:
			return nil, fmt.Errorf("%w %s: %s", ErrUnchecked, nameOf(i), result.Error)
		}
	}
	return slices.Compact(names), nil
}
