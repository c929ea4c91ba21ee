// Package passfilt is the strength plugin with the rules of Windows NT's
// password filter. It stands in for the legacy host's passfilt.psl.
package passfilt

import (
	"context"
	"math/bits"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/pwgate/pwgate/plugins/protocol"
	"github.com/pwgate/pwgate/plugins/sdk"
)

const (
	minLength  = 6
	minClasses = 3
	// minTerm lets a password hold an initial.
	minTerm = 2
)

// Plugin returns the passfilt plugin.
func Plugin() sdk.Plugin {
	return sdk.Plugin{
		Name: "passfilt",
		Help: "Approves a password of six characters or more, with three of A-Z, a-z, 0-9 and\n" +
			"other characters, that holds neither the user's ID nor a part of their name.",
		// The keys and tags are the legacy host's, which translates them.
		Handler: sdk.Strength(
			sdk.Rule{Key: "USERNAME", Description: "!!!PASSFILT_RULE_USERNAME_DESC", Check: avoidsName},
			sdk.Rule{Key: "CHARTYPES", Description: "!!!PASSFILT_RULE_CHARTYPES_DESC", Check: mixesClasses},
		),
	}
}

func avoidsName(_ context.Context, request protocol.CheckRequest) (bool, error) {
	password := fold(request.Password)
	holds := func(term string) bool { return length(term) >= minTerm && strings.Contains(password, fold(term)) }
	if holds(strings.TrimSpace(request.User.ID)) || holds(strings.TrimSpace(request.User.Name)) {
		return false, nil
	}
	for part := range strings.FieldsFuncSeq(request.User.Name, separatesNames) {
		if holds(part) {
			return false, nil
		}
	}
	return true, nil
}

func separatesNames(r rune) bool {
	return !unicode.IsLetter(r) && !unicode.IsNumber(r) && !unicode.IsMark(r)
}

// fold goes through upper case so that letters with two lower-case forms, such
// as sigma, meet. It avoids x/text/cases, whose tables cost time at every start.
func fold(text string) string {
	return strings.ReplaceAll(strings.ToLower(strings.ToUpper(norm.NFC.String(text))), "ß", "ss")
}

func length(text string) int { return utf8.RuneCountInString(norm.NFC.String(text)) }

func mixesClasses(_ context.Context, request protocol.CheckRequest) (bool, error) {
	if length(request.Password) < minLength {
		// The host's text for the rule's tag would not explain this refusal.
		return false, sdk.Refusal("be at least 6 characters long")
	}
	var seen uint
	for _, r := range norm.NFC.String(request.Password) {
		seen |= classOf(r)
	}
	return bits.OnesCount(seen) >= minClasses, nil
}

func classOf(r rune) uint {
	const upper, lower, digit, other = 1, 2, 4, 8
	switch {
	case 'A' <= r && r <= 'Z':
		return upper
	case 'a' <= r && r <= 'z':
		return lower
	case '0' <= r && r <= '9':
		return digit
	}
	return other
}
