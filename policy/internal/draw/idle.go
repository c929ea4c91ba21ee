package draw

import (
	"slices"

	"github.com/pwgate/pwgate/policy/internal/constraint"
	"github.com/pwgate/pwgate/policy/internal/count"
)

// Idle is a rule that never decides anything.
type Idle struct {
	Rule string
	// Given names the rules whose passwords all pass it; none if any password does.
	Given []string
}

// IdleRules returns the rules that are proved never to fail, alone or once the
// others are met. The rules must not conflict. binding says whether the rule of
// an index can make another needless: a warning cannot stand in for a requirement.
func IdleRules(rules []Rule, binding func(int) bool) (idle []Idle) {
	universe := count.Universe(constraints(counted(rules)))
	budget := count.NewBudget(proofUnits)
	isIdle := make([]bool, len(rules))
	// From the end, so that of two equal rules it is the second that is reported.
	for i, rule := range slices.Backward(rules) {
		if rule.filters() {
			continue
		}
		var others []Rule
		for j, other := range rules {
			if j != i && other.Constraint != nil && !isIdle[j] && binding(j) {
				others = append(others, other)
			}
		}
		if given, ok := implied(rule.Constraint, others, universe, budget.Part(quickUnits)); ok {
			isIdle[i], idle = true, append(idle, Idle{rule.Name, given})
		}
	}
	slices.Reverse(idle)
	return idle
}

// implied reports whether the others leave c no way to fail, and names those
// that it takes.
func implied(c constraint.Constraint, others []Rule, universe count.Alphabet, budget *count.Budget) (given []string, ok bool) {
	followsFrom := func(some []Rule) bool {
		// Proofs leave out the empty password, which min_length = 1 is there for.
		if constraint.NewMeter(c)(nil) > 0 && constraint.NewMeter(constraints(some))(nil) == 0 {
			return false
		}
		return count.Possible(constraints(some, constraint.Violation(c)), universe, budget) == count.No
	}
	if followsFrom(nil) {
		return nil, true
	}
	others = slices.DeleteFunc(others, func(r Rule) bool { return count.FollowsCharacters(r.Constraint) })
	if !followsFrom(others) {
		return nil, false
	}
	for i := len(others) - 1; i >= 0; i-- {
		if fewer := slices.Delete(slices.Clone(others), i, i+1); followsFrom(fewer) {
			others = fewer
		}
	}
	for _, other := range others {
		given = append(given, other.Name)
	}
	return given, true
}
