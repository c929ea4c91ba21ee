// Package policy reads password policies and judges passwords against them.
//
// To judge a password, get a policy from [Parse] or a [Library] and call
// [Check]. The package starts no process and opens no socket or database: rules
// that need a plugin or a user's history ask the [Plugins] and [History] of the
// [Input]. Package host provides both.
package policy

import (
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/pwgate/pwgate/kvgroup"
)

// MaxLength is the length of the longest password, in code points.
const MaxLength = 1024

// Policy is a set of rules with its settings, all that it extends included. It
// is safe for concurrent use, and must not be changed.
type Policy struct {
	ID, Description string
	// BuiltIn is set for a policy that ships with pwgate and was not replaced.
	BuiltIn bool
	// Message is shown with the rules, or in their place if MessageOnly is set.
	Message     string
	MessageOnly bool
	// Public offers the policy on the public check page.
	Public bool
	// Trim and SignificantLength decide what is judged; see [Policy.Judged].
	Trim              bool
	SignificantLength int
	// MaxAgeDays is 0 if passwords do not expire.
	MaxAgeDays         int
	ChangeOnFirstLogin bool
	CheckOnLogin       LoginCheck
	Generation         Generation

	rules []*Rule
	// settings holds the entries beside rules, as written or inherited.
	settings kvgroup.Entries
}

// LoginCheck says what follows when a password that no longer meets the policy
// is used to log in.
type LoginCheck string

// The values of check_on_login.
const (
	LoginCheckOff   LoginCheck = "off"
	LoginCheckWarn  LoginCheck = "warn"
	LoginCheckForce LoginCheck = "force"
)

// Rules returns the rules that are not disabled, in order.
func (p *Policy) Rules() []*Rule { return slices.Clone(p.rules) }

// Judged returns the text that the rules see: the password in NFC, trimmed and
// cut to its significant length if the policy says so.
func (p *Policy) Judged(password string) string {
	return p.significantPart(norm.NFC.String(password))
}

func (p *Policy) significantPart(password string) string {
	if p.Trim {
		password = strings.Trim(password, " ")
	}
	if p.SignificantLength > 0 {
		return firstRunes(password, p.SignificantLength)
	}
	return password
}

func firstRunes(text string, n int) string {
	for offset := range text {
		if n == 0 {
			return text[:offset]
		}
		n--
	}
	return text
}

// Encode returns the policy as one group that needs neither the policy it
// extends nor its home: every path in it is absolute.
func (p *Policy) Encode() kvgroup.Entry {
	entries := append(slices.Clone(p.settings), encodeRules(p.rules))
	return kvgroup.Group("policy", p.ID, entries...)
}

func encodeRules(rules []*Rule) kvgroup.Entry {
	group := kvgroup.Group("rules", "")
	for _, rule := range rules {
		group.Entries = append(group.Entries, rule.encode())
	}
	return group
}
