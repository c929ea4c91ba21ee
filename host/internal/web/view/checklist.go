package view

import (
	"slices"
	"strings"

	"github.com/pwgate/pwgate/policy"
)

// Stage is how far the judging of a password has got.
type Stage int

const (
	// Blank means that there is no password yet.
	Blank Stage = iota
	// Typing means that only the local rules have run.
	Typing
	// Submitted means that every rule has.
	Submitted
)

// A Checklist is a verdict as a person reads it.
type Checklist struct {
	// Messages are the policies' own.
	Messages []string
	Groups   []RuleGroup
	// Level is 1 to 5, or 0 without a password.
	Level, Score int
	Advice       []string
	// Summary is what a screen reader says while the user types.
	Summary string
}

// A RuleGroup is the rules that complete one opening.
type RuleGroup struct {
	Opening string
	Rules   []Rule
}

// A Rule is one line of a checklist.
type Rule struct {
	// State is open, later, skipped, passed, failed, warning or error.
	State, Text string
	// Spoken is the state in words, where an icon alone shows it.
	Spoken string
	Note   string
}

// Checklist lays out a verdict on the policies. It shows whatever causes of
// errors the verdict still holds.
func (l *Language) Checklist(policies []*policy.Policy, verdict policy.Verdict, stage Stage) Checklist {
	list := Checklist{Groups: []RuleGroup{{Opening: l.Catalog.Text("!!!MUST")}, {Opening: l.Catalog.Text("!!!SHOULD")}}}
	for _, p := range policies {
		if p.Message != "" {
			list.Messages = append(list.Messages, l.Catalog.Text(p.Message))
		}
	}
	for _, result := range verdict.Results {
		if result.Hidden && (!result.Unmet() || stage == Blank) {
			continue
		}
		group := &list.Groups[0]
		if result.Status == policy.Warning {
			group = &list.Groups[1]
		}
		rule := l.rule(result, stage)
		if len(policies) > 1 && result.Unmet() {
			rule.Note = strings.TrimSpace(l.T("OF_POLICY", result.Policy) + " " + rule.Note)
		}
		if !slices.Contains(group.Rules, rule) {
			group.Rules = append(group.Rules, rule)
		}
	}
	list.Groups = slices.DeleteFunc(list.Groups, func(g RuleGroup) bool { return len(g.Rules) == 0 })
	if verdict.Strength != nil && stage != Blank {
		list.Score, list.Advice = verdict.Strength.Score, verdict.Strength.Advice
		list.Level = level(list.Score)
		list.Summary = l.summary(list)
	}
	return list
}

func (l *Language) rule(result policy.Result, stage Stage) Rule {
	rule := Rule{Text: result.Message}
	switch {
	case stage == Blank:
		rule.State = "open"
	case result.Outcome == policy.Passed:
		rule.State, rule.Spoken = "passed", l.T("RULE_MET")
	case result.Outcome == policy.Skipped && stage == Typing:
		rule.State, rule.Note = "later", l.T("RULE_LATER")
	case result.Outcome == policy.Skipped:
		rule.State, rule.Note = "skipped", l.T("RULE_SKIPPED")
	case result.Outcome == policy.Errored:
		rule.State, rule.Note = "error", strings.TrimSpace(l.T("RULE_UNCHECKED")+" "+result.Error)
	case result.Status == policy.Warning:
		rule.State, rule.Spoken = "warning", l.T("RULE_UNMET")
	default:
		rule.State, rule.Spoken = "failed", l.T("RULE_UNMET")
	}
	return rule
}

// level keeps "good" for the 50 that the default policy asks for, and up.
func level(score int) int {
	steps, _ := slices.BinarySearch([]int{20, 35, 50, 70}, score+1)
	return steps + 1
}

// LevelName returns the word for a checklist's level of strength.
func (l *Language) LevelName(level int) string {
	return l.T([...]string{"LEVEL_NONE", "LEVEL_VERY_WEAK", "LEVEL_WEAK", "LEVEL_FAIR", "LEVEL_GOOD", "LEVEL_STRONG"}[level])
}

func (l *Language) summary(list Checklist) string {
	var met, judged int
	for _, group := range list.Groups {
		for _, rule := range group.Rules {
			if rule.State == "passed" {
				met++
			}
			if rule.Spoken != "" {
				judged++
			}
		}
	}
	return l.T("SUMMARY", met, judged, l.LevelName(list.Level))
}

// VerdictNotice says in a sentence what a verdict comes to.
func (l *Language) VerdictNotice(decision policy.Decision) Notice {
	switch decision {
	case policy.Accepted:
		return Notice{Good, l.T("ACCEPTED")}
	case policy.Warned:
		return Notice{Warn, l.T("WARNED")}
	case policy.Rejected:
		return Notice{Bad, l.T("REJECTED")}
	}
	return Notice{Bad, l.T("UNDECIDED")}
}

// Icon names the picture of the rule's state.
func (r Rule) Icon() string {
	switch r.State {
	case "passed":
		return string(Good)
	case "failed":
		return string(Bad)
	case "warning", "error":
		return string(Warn)
	}
	return r.State
}
