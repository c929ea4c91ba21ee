package policy

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/policy/internal/constraint"
	"github.com/pwgate/pwgate/policy/internal/fold"
)

func attributeRules() family {
	personal := phrase{english: "not contain your personal details", german: "frei von Ihren persönlichen Angaben sein"}
	return family{
		title: "Account information",
		intro: "These match ignoring case and accents too. Account information is the user ID, the name and every attribute.",
		rules: []definition{
			{
				name: "not_in_account_info", summary: "it occurs nowhere within the account information",
				message: phrase{english: "not be a part of your account's details", german: "etwas anderes als ein Teil Ihrer Kontodaten sein"},
				prepare: withoutParameters(func(argument) (logic, error) { return failsIf(withinAccountInfo), nil }),
			},
			{
				name: "not_contain_account_info", value: numberValue, least: 1,
				summary: "it contains no word of N or more characters from the account information; `case_sensitive` matches exactly",
				message: phrase{english: "not contain a word from your account's details", german: "frei von Wörtern aus Ihren Kontodaten sein"},
				prepare: prepareAccountWords,
			},
			{
				name: "not_contain_attributes", value: switchOrTextValue, takesList: true,
				summary: "it contains no part, of `min_token` (default 3) or more characters, of the listed attributes or (`true`) all of them. " +
					"`username` (the ID), `first_name`, `last_name` and `personal_number` are split at white space and `, . - — _ # £`; " +
					"`titles_before` and `titles_after` likewise, after losing their periods; `email` counts whole. " +
					"The full name stands in for a missing first or last name",
				message: personal, prepare: prepareAttributes,
			},
			{
				name:    "windows_names",
				summary: "it contains neither the whole ID nor a part of the name, split at `, . - _ #`, space and tab; each counts from 3 characters",
				message: phrase{english: "not contain your user ID or a part of your name", german: "frei von Ihrer Benutzerkennung und Teilen Ihres Namens sein"},
				prepare: withoutParameters(func(argument) (logic, error) { return failsIf(containsWindowsName), nil }),
			},
			{
				name: "windows_complexity",
				summary: "`windows_names` passes, and it has three of: upper case, lower case (both in any script), 0-9, " +
					"the 32 ASCII punctuation marks, letters without case",
				message: phrase{
					english: "not contain your user ID or name, and have three of these: upper-case letters, lower-case letters, digits, punctuation",
					german:  "frei von Ihrer Benutzerkennung und Ihrem Namen sein und drei dieser Arten enthalten: Großbuchstaben, Kleinbuchstaben, Ziffern, Satzzeichen",
				},
				prepare: withoutParameters(compileWindowsComplexity),
			},
		},
	}
}

func (u User) accountInfo() []string {
	info := []string{u.ID, u.Name}
	for _, attribute := range u.Attributes {
		info = append(info, attribute.Value)
	}
	return info
}

// containsAny looks for those of the parts that have at least shortest
// characters, after passing them through the form that password is in.
func containsAny(password string, parts []string, shortest int, form func(string) string) bool {
	return slices.ContainsFunc(parts, func(part string) bool {
		part = form(part)
		return utf8.RuneCountInString(part) >= shortest && strings.Contains(password, part)
	})
}

func withinAccountInfo(s *subject) bool {
	return s.folded() != "" && slices.ContainsFunc(s.input.User.accountInfo(), func(info string) bool {
		return strings.Contains(fold.CaseAndAccents(info), s.folded())
	})
}

func prepareAccountWords() ([]kvgroup.Field, compiler) {
	var caseSensitive bool
	return []kvgroup.Field{kvgroup.Bool("case_sensitive", &caseSensitive)}, func(arg argument) (logic, error) {
		return failsIf(func(s *subject) bool {
			words := wordsOf(strings.Join(s.input.User.accountInfo(), " "))
			if caseSensitive {
				return containsAny(s.text, words, arg.number, norm.NFC.String)
			}
			return containsAny(s.folded(), words, arg.number, fold.CaseAndAccents)
		}), nil
	}
}

func prepareAttributes() ([]kvgroup.Field, compiler) {
	var minToken int
	return []kvgroup.Field{minTokenField(&minToken)}, func(arg argument) (logic, error) {
		known := []string{"username", "first_name", "last_name", "personal_number", "titles_before", "titles_after", "email"}
		names := known
		if arg.text != "" || arg.entry.IsGroup {
			if err := choices("value", &names, known).Read(arg.entry); err != nil {
				return logic{}, err
			}
		}
		return failsIf(func(s *subject) bool {
			return slices.ContainsFunc(names, func(name string) bool {
				return containsAny(s.folded(), s.input.User.attributeParts(name), minToken, fold.CaseAndAccents)
			})
		}), nil
	}
}

func (u User) attributeParts(name string) []string {
	text := strings.Join(u.Values(name), " ")
	switch name {
	case "email":
		return strings.Fields(text)
	case "username":
		text += " " + u.ID
	case "first_name", "last_name":
		if strings.TrimSpace(text) == "" {
			text = u.Name
		}
	case "titles_before", "titles_after":
		text = strings.ReplaceAll(text, ".", "")
	}
	// CzechIdM's manual prints £ where Microsoft's list, which it follows, has the pound sign #.
	return strings.FieldsFunc(text, func(char rune) bool { return unicode.IsSpace(char) || strings.ContainsRune(",.-—_#£", char) })
}

func containsWindowsName(s *subject) bool {
	parts := strings.FieldsFunc(s.input.User.Name, listed(",.-_# \t").Has)
	return containsAny(s.folded(), append(parts, s.input.User.ID), defaultMinToken, fold.CaseAndAccents)
}

func compileWindowsComplexity(argument) (logic, error) {
	punctuation := func(char rune) bool { return char != ' ' && isASCIISpecial(char) }
	caseless := func(char rune) bool {
		return unicode.IsLetter(char) && !unicode.IsUpper(char) && !unicode.IsLower(char)
	}
	classes := someOf(3, unicode.IsUpper, unicode.IsLower, constraint.IsDigit, punctuation, caseless)
	rule := failsIf(func(s *subject) bool { return containsWindowsName(s) || !constraint.Holds(classes, s.runes()) })
	rule.constraint = classes
	return rule, nil
}
