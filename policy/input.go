package policy

import (
	"context"
	"strings"
	"time"
)

// Input is a password with everything that rules may need to know.
type Input struct {
	Password string
	// OldPassword is empty when it is not known.
	OldPassword string
	User        User
	// Catalog gives the language of messages. Nil is English.
	Catalog *Catalog
	// Plugins runs plugin rules. Without it they are errors.
	Plugins Plugins
	// History answers history rules. Without it they are skipped.
	History History
	// LocalOnly skips plugin and history rules, as for a check while someone
	// types. Such a verdict is no ground to set a password.
	LocalOnly bool
	// Rate asks for the verdict's Strength, whatever the policies' rules.
	Rate bool
}

// User is the person whose password it is. Any field may be empty.
type User struct {
	ID, Name   string
	Attributes []Attribute
	// Classes take part in a host's choice of policy, and in no rule.
	Classes []string
}

// Attribute is a fact about a user. A name may repeat.
type Attribute struct{ Name, Value string }

// Values returns every value of the attribute with that name in any case.
func (u User) Values(name string) []string {
	var values []string
	for _, a := range u.Attributes {
		if strings.EqualFold(a.Name, name) {
			values = append(values, a.Value)
		}
	}
	return values
}

// Plugins runs strength plugins. It is called concurrently.
type Plugins interface {
	// Check returns at least one result, of which it sets only Key, Outcome,
	// Message and Error; and Status to Required for an error that is no outage,
	// which on_error then doesn't excuse. The password is as the policy judges it.
	Check(ctx context.Context, p *Policy, rule PluginRule, password string) []Result
}

// PluginRule is the settings of a plugin rule.
type PluginRule struct {
	Name string
	// Timeout is 0 for the host's default.
	Timeout time.Duration
	// WarnOnError lets a password pass with a warning when the plugin cannot check.
	WarnOnError bool
}

// History knows one account's past. Within a check it is called by one
// goroutine at a time.
type History interface {
	// Check judges the password, which is whole and in NFC; [Policy.Judged] gives
	// its significant part. An error must hold no password.
	Check(ctx context.Context, p *Policy, rule HistoryRule, password string) (Outcome, error)
}

// HistoryKind is the name of a rule that needs an account's history.
type HistoryKind string

// The rules that a [History] answers.
const (
	NotCurrent     HistoryKind = "not_current"
	NotLast        HistoryKind = "not_last"
	NotOldPassword HistoryKind = "not_old_password"
	MinAgeHours    HistoryKind = "min_age_hours"
	Unique         HistoryKind = "unique"
	Suggestions    HistoryKind = "suggestions"
)

// HistoryRule is the settings of a history rule.
type HistoryRule struct {
	Kind HistoryKind
	// N is the value of not_last, min_age_hours and suggestions.
	N int
	// AllowAfterDays and ReuseWithinDays belong to not_old_password. 0 is unset.
	AllowAfterDays, ReuseWithinDays int
	// Organisation widens unique from the target group to every target.
	Organisation bool
}
