package policy

import (
	"unicode/utf8"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/policy/internal/words"
)

const defaultMinWord = 4

func wordRules() family {
	return family{
		title: "Dictionary words",
		intro: "The value is `true` for the default dictionary, or [another list](word-lists.md). Each rule takes " +
			"`min_word` (shorter words don't count; default 4), `case_sensitive` (default off), `up_to_length` (longer passwords are exempt) " +
			"and `cache` (another folder for the list's index).",
		rules: []definition{
			{
				name: "not_exact_word", legacyKey: "NOSTRIPDICTWORD", value: switchOrTextValue, summary: "it is not a word",
				message: phrase{english: "not be a dictionary word", german: "sich von jedem Wort im Wörterbuch unterscheiden"},
				prepare: wordRule(words.Exact, (*words.List).Has),
			},
			{
				name: "not_word", legacyKey: "DICTWORD", value: switchOrTextValue, summary: "its letters alone are not a word",
				// The legacy manual counts words from two letters here, and from four elsewhere.
				legacyStricter: kvgroup.Entries{kvgroup.Pair("min_word", "2")},
				message: phrase{
					english: "not be a dictionary word, even with digits or symbols added",
					german:  "mehr als ein Wort aus dem Wörterbuch mit Ziffern oder Sonderzeichen sein",
				},
				prepare: wordRule(words.Letters, (*words.List).Has),
			},
			{
				name: "not_contain_exact_word", value: switchOrTextValue, summary: "it contains no word",
				message: phrase{
					english: "not contain a dictionary word of {count} or more characters",
					german:  "frei von Wörtern aus dem Wörterbuch mit {count} oder mehr Zeichen sein",
				},
				prepare: wordRule(words.Exact, (*words.List).Within),
			},
			{
				name: "not_contain_word", legacyKey: "DICTWORDWITHIN", value: switchOrTextValue, summary: "its letters alone contain no word",
				message: phrase{
					english: "not contain a dictionary word of {count} or more letters, even split by digits or symbols",
					german:  "frei von Wörtern aus dem Wörterbuch mit {count} oder mehr Buchstaben sein, auch von solchen mit eingestreuten Ziffern oder Sonderzeichen",
				},
				prepare: wordRule(words.Letters, (*words.List).Within),
			},
			{
				name: "not_word_rearranged", legacyKey: "PERMUTEDDICTWORD", value: switchOrTextValue, summary: "its letters alone are no anagram of a word",
				message: phrase{english: "not be a dictionary word rearranged", german: "mehr als eine Umstellung eines Wortes aus dem Wörterbuch sein"},
				prepare: wordRule(words.Letters|words.Sorted, (*words.List).Has),
			},
		},
	}
}

// wordRule fails a password in which find, on that form of the list, sees a word.
func wordRule(form words.Form, find func(list *words.List, text string, minWord int) (bool, error)) func() ([]kvgroup.Field, compiler) {
	return func() ([]kvgroup.Field, compiler) {
		minWord, upToLength, caseSensitive := defaultMinWord, MaxLength, false
		var onList listRule
		parameters := onList.fields(
			kvgroup.Int("min_word", &minWord, 1, MaxLength),
			kvgroup.Int("up_to_length", &upToLength, 1, MaxLength),
			kvgroup.Bool("case_sensitive", &caseSensitive),
		)
		return parameters, func(arg argument) (logic, error) {
			rule, err := onList.logic(arg, withCase(form, caseSensitive), func(list *words.List, s *subject) (bool, error) {
				if utf8.RuneCountInString(s.text) > upToLength {
					return false, nil
				}
				return find(list, s.text, minWord)
			})
			rule.count = minWord
			return rule, err
		}
	}
}

func withCase(form words.Form, caseSensitive bool) words.Form {
	if caseSensitive {
		return form
	}
	return form | words.Folded
}
