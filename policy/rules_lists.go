package policy

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/policy/internal/fold"
	"github.com/pwgate/pwgate/policy/internal/words"
)

// minBannedName is the length from which Entra looks for a name.
const minBannedName = 4

func listRules() family {
	return family{
		title: "Lists and strength",
		intro: "[Word lists](word-lists.md) says how to name a list, and [Strength](strength.md) how the estimate is made. " +
			"`blocklist` and `banned_terms` take `cache`, as the word rules do.",
		rules: []definition{
			{
				name: "blocklist", value: switchOrTextValue, addsUp: true,
				summary: "it is no entry of the list, of any length; `case_sensitive` is on by default",
				message: phrase{english: "not be on the list of forbidden passwords", german: "sich von allen gesperrten Passwörtern unterscheiden"},
				prepare: prepareBlocklist,
			},
			{
				name:    "not_common",
				summary: "it is no built-in common password, in any case, also with look-alikes (`$` for s) read as letters",
				message: phrase{english: "not be a commonly used password", german: "sich von häufig verwendeten Passwörtern unterscheiden"},
				prepare: withoutParameters(func(argument) (logic, error) {
					return failsIf(func(s *subject) bool { return words.IsCommon(s.text) }), nil
				}),
			},
			{
				name: "banned_terms", value: switchOrTextValue, addsUp: true,
				summary: "it scores 5 or more on the list by Microsoft Entra's method and, with look-alikes mapped, contains no name of 4 or more characters: " +
					"the user's ID, a word of their name, or the parameter `organisation`",
				message: phrase{english: "not be built on a forbidden term or your name", german: "ohne gesperrte Begriffe und ohne Ihren Namen auskommen"},
				prepare: prepareBannedTerms,
			},
			minStrengthRule(),
		},
	}
}

func prepareBlocklist() ([]kvgroup.Field, compiler) {
	caseSensitive := true
	var onList listRule
	return onList.fields(kvgroup.Bool("case_sensitive", &caseSensitive)), func(arg argument) (logic, error) {
		return onList.logic(arg, withCase(words.Exact, caseSensitive), func(list *words.List, s *subject) (bool, error) {
			return list.Has(s.text, 1)
		})
	}
}

func prepareBannedTerms() ([]kvgroup.Field, compiler) {
	var organisation string
	var onList listRule
	return onList.fields(kvgroup.String("organisation", &organisation)), func(arg argument) (logic, error) {
		return onList.logic(arg, words.Entra, func(list *words.List, s *subject) (bool, error) {
			if containsMappedName(s.folded(), append(s.input.User.terms(), fold.CaseAndAccents(organisation))) {
				return true, nil
			}
			points, err := list.Points(s.text)
			return points < words.PassingPoints, err
		})
	}
}

func containsMappedName(password string, names []string) bool {
	mapped := func(text string) string { return string(words.Entra.AppendKey(nil, text)) }
	password = mapped(password)
	return slices.ContainsFunc(names, func(name string) bool {
		return utf8.RuneCountInString(name) >= minBannedName && strings.Contains(password, mapped(name))
	})
}
