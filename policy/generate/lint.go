package generate

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/pwgate/pwgate/policy"
	"github.com/pwgate/pwgate/policy/internal/draw"
)

// Finding is something wrong with a policy.
type Finding struct {
	// Contradiction is set if the rules cannot all be met; else it is a warning.
	Contradiction bool `json:"contradiction"`
	// Rules names the rules and settings concerned.
	Rules   []string `json:"rules"`
	Message string   `json:"message"`
}

// Lint looks for contradictions within and among the policies, and for rules
// that cannot do what they seem meant to. It runs no plugin.
func Lint(ctx context.Context, policies ...*policy.Policy) ([]Finding, error) {
	request, err := newRequest(Options{}, policies)
	if err != nil {
		return nil, err
	}
	request.Confirm = nil
	findings := contradictions(policies, request)
	if len(findings) == 0 {
		_, err := draw.New(ctx, request)
		if exhausted, ok := errors.AsType[*draw.ExhaustedError](err); ok {
			findings = append(findings, Finding{Rules: exhausted.Rules(), Message: err.Error()})
		} else if conflict, ok := errors.AsType[*draw.ConflictError](err); ok {
			findings = append(findings, contradiction(conflict.Rules, ungenerable))
		} else if err != nil {
			return nil, err
		}
		for _, p := range policies {
			findings = append(findings, qualified(idleRules(p), p, len(policies))...)
		}
	}
	for _, p := range policies {
		findings = append(findings, qualified(ageing(p), p, len(policies))...)
	}
	return findings, nil
}

// qualified says which policy findings are about, if there are several.
func qualified(findings []Finding, p *policy.Policy, policies int) []Finding {
	for i := range findings {
		if policies > 1 {
			findings[i].Message = p.ID + ": " + findings[i].Message
		}
	}
	return findings
}

// contradictions reports a conflict among the required rules before one that
// takes in warnings or settings, since only the first locks users out.
func contradictions(policies []*policy.Policy, request draw.Request) []Finding {
	names := draw.Conflict(append(request.Rules, request.Settings.Rules()...))
	if names == nil {
		return nil
	}
	consequence := ungenerable
	required := slices.DeleteFunc(rulesOf(policies, policy.Generation{}), func(r namedRule) bool { return !r.isRequired() })
	if lockout := draw.Conflict(required.forDrawing()); lockout != nil {
		names, consequence = lockout, "every password is rejected"
	}
	return []Finding{contradiction(names, consequence)}
}

const ungenerable = "no password can be generated"

func contradiction(names []string, consequence string) Finding {
	return Finding{Contradiction: true, Rules: names, Message: draw.DescribeConflict(names) + ", so " + consequence}
}

func idleRules(p *policy.Policy) (findings []Finding) {
	rules := rulesOf([]*policy.Policy{p}, policy.Generation{})
	drawn := make([]draw.Rule, len(rules))
	for i, rule := range rules {
		drawn[i] = rule.Rule
		// A setting can make a rule idle, but is not itself a rule to report.
		drawn[i].Partial = rule.Partial || rule.source == nil
	}
	for _, idle := range draw.IdleRules(drawn, func(i int) bool { return rules[i].isRequired() }) {
		message := idle.Rule + " can never fail"
		if len(idle.Given) > 0 {
			message += " given " + draw.ListNames(idle.Given)
		}
		findings = append(findings, Finding{Rules: append([]string{idle.Rule}, idle.Given...), Message: message})
	}
	return findings
}

// ageing finds history rules at odds with the expiry.
func ageing(p *policy.Policy) (findings []Finding) {
	const hoursPerDay = 24
	expiry := fmt.Sprintf("max_age_days = %d", p.MaxAgeDays)
	for _, rule := range p.Rules() {
		history, ok := rule.History()
		if !ok || p.MaxAgeDays == 0 {
			continue
		}
		report := func(format string, args ...any) {
			findings = append(findings, Finding{Rules: []string{rule.String(), expiry}, Message: fmt.Sprintf(format, args...)})
		}
		switch {
		case history.AllowAfterDays > 0 && history.AllowAfterDays <= p.MaxAgeDays:
			report("history is shorter than expiry: %s with allow_after_days = %d frees old passwords by the time %s asks for a new one",
				rule, history.AllowAfterDays, expiry)
		case history.Kind == policy.MinAgeHours && history.N >= p.MaxAgeDays*hoursPerDay:
			report("%s keeps users from changing a password until it has expired under %s", rule, expiry)
		}
	}
	return findings
}
