package policy

import (
	"strings"
	"unicode"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/policy/internal/constraint"
)

func listed(set string) constraint.Chars {
	return constraint.Chars{Has: func(char rune) bool { return strings.ContainsRune(set, char) }, Listed: set}
}

func unlisted(set string) constraint.Chars { return chars(not(listed(set).Has)) }

func characterRules() family {
	return family{
		title: "Characters and their places",
		intro: "A set is its literal characters, case-sensitive, with no ranges or escapes.",
		rules: []definition{
			{
				name: "begin_with_letter", legacyKey: "FIRSTLETTER", summary: "its first character is a letter",
				message: phrase{english: "begin with a letter", german: "mit einem Buchstaben beginnen"},
				prepare: constrained(func(argument) constraint.Constraint {
					return constraint.All{constraint.Length{Min: 1, Max: constraint.Unbounded}, constraint.First{Of: chars(unicode.IsLetter)}}
				}),
			},
			{
				name: "no_digit_at", value: textValue, summary: "it has no digit at the `start`, the `end`, or (`both`) either",
				message: phrase{english: "neither begin nor end with a digit", german: "ohne Ziffer am Anfang und am Ende auskommen"},
				prepare: withoutParameters(compileNoDigitAt),
			},
			{
				name: "mainframe", legacyKey: "MAINFRAME", summary: "it has at most 8 characters, all from A-Z, a-z, 0-9 and `@#$`",
				message: phrase{
					english: "have at most 8 characters, using only A-Z, a-z, 0-9, @, # and $",
					german:  "mit höchstens 8 Zeichen aus A-Z, a-z, 0-9, @, # und $ auskommen",
				},
				prepare: constrained(func(argument) constraint.Constraint {
					return constraint.All{constraint.Length{Max: 8}, constraint.Only{Of: chars(func(char rune) bool {
						return isASCIIUpper(char) || isASCIILower(char) || constraint.IsDigit(char) || strings.ContainsRune("@#$", char)
					})}}
				}),
			},
			{
				name: "printable_ascii", legacyKey: "NONPRINTABLE", summary: "all its characters are from U+0020 to U+007E",
				message: phrase{english: "use only characters on a US keyboard", german: "aus Zeichen einer US-Tastatur bestehen"},
				prepare: constrained(func(argument) constraint.Constraint { return constraint.Only{Of: chars(isPrintableASCII)} }),
			},
			{
				name: "whitelist", value: textValue, addsUp: true, summary: "at least `count` (default 1) of its characters are from the set",
				message: phrase{english: "have at least {count} {character|characters} from [{value}]", german: "mindestens {count} Zeichen aus [{value}] enthalten"},
				prepare: prepareWhitelist,
			},
			{
				name: "allowed_chars", value: textValue, summary: "all its characters are from the set",
				message: phrase{english: "use only characters from [{value}]", german: "ausschließlich aus Zeichen in [{value}] bestehen"},
				prepare: constrained(func(arg argument) constraint.Constraint { return constraint.Only{Of: listed(arg.text)} }),
			},
			{
				name: "forbidden_chars", value: textValue, addsUp: true, summary: "none of its characters is from the set",
				message: phrase{english: "not contain any of [{value}]", german: "frei von den Zeichen [{value}] sein"},
				prepare: constrained(func(arg argument) constraint.Constraint { return constraint.Only{Of: unlisted(arg.text)} }),
			},
			{
				name: "forbidden_first", value: textValue, addsUp: true, summary: "its first character is not from the set",
				message: phrase{english: "not begin with any of [{value}]", german: "mit einem anderen Zeichen als [{value}] beginnen"},
				prepare: constrained(func(arg argument) constraint.Constraint { return constraint.First{Of: unlisted(arg.text)} }),
			},
			{
				name: "forbidden_last", value: textValue, addsUp: true, summary: "its last character is not from the set",
				message: phrase{english: "not end with any of [{value}]", german: "auf ein anderes Zeichen als [{value}] enden"},
				prepare: constrained(func(arg argument) constraint.Constraint { return constraint.Last{Of: unlisted(arg.text)} }),
			},
		},
	}
}

func compileNoDigitAt(arg argument) (logic, error) {
	var place string
	if err := kvgroup.OneOf("", &place, "start", "end", "both").Read(arg.entry); err != nil {
		return logic{}, err
	}
	first, last := constraint.First{Of: chars(not(constraint.IsDigit))}, constraint.Last{Of: chars(not(constraint.IsDigit))}
	switch place {
	case "start":
		return logic{constraint: first, message: phrase{"RULE_NO_DIGIT_AT_START", "not begin with a digit", "ohne Ziffer am Anfang auskommen"}}, nil
	case "end":
		return logic{constraint: last, message: phrase{"RULE_NO_DIGIT_AT_END", "not end with a digit", "ohne Ziffer am Ende auskommen"}}, nil
	}
	return logic{constraint: constraint.All{first, last}}, nil
}

func prepareWhitelist() ([]kvgroup.Field, compiler) {
	count := 1
	return []kvgroup.Field{kvgroup.Int("count", &count, 1, MaxLength)}, func(arg argument) (logic, error) {
		return logic{constraint: constraint.Count{Of: listed(arg.text), Min: count, Max: constraint.Unbounded}, count: count}, nil
	}
}
