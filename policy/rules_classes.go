package policy

import (
	"unicode"

	"github.com/pwgate/pwgate/policy/internal/constraint"
)

func isASCIIUpper(char rune) bool     { return 'A' <= char && char <= 'Z' }
func isASCIILower(char rune) bool     { return 'a' <= char && char <= 'z' }
func isPrintableASCII(char rune) bool { return ' ' <= char && char <= '~' }
func isASCIISpecial(char rune) bool   { return isPrintableASCII(char) && constraint.IsSpecial(char) }

func chars(has func(rune) bool) constraint.Chars { return constraint.Chars{Has: has} }

func not(has func(rune) bool) func(rune) bool { return func(char rune) bool { return !has(char) } }

func atLeast(n int, has func(rune) bool) constraint.Count {
	return constraint.Count{Of: chars(has), Min: n, Max: constraint.Unbounded}
}

// someOf asks for a character from each of n of the classes.
func someOf(n int, classes ...func(rune) bool) constraint.AtLeast {
	some := constraint.AtLeast{N: n}
	for _, class := range classes {
		some.Of = append(some.Of, atLeast(1, class))
	}
	return some
}

// class is a kind of character with its names, which hold {singular|plural}.
type class struct {
	has                   func(rune) bool
	noun, english, german string
}

func (c class) minimum(name, legacyKey string) definition {
	return definition{
		name: name, legacyKey: legacyKey, value: numberValue, summary: "it has at least N " + c.noun,
		message: phrase{english: "have at least {value} " + c.english, german: "mindestens {value} " + c.german + " enthalten"},
		prepare: constrained(func(arg argument) constraint.Constraint { return atLeast(arg.number, c.has) }),
	}
}

func (c class) maximum(name, legacyKey string) definition {
	return definition{
		name: name, legacyKey: legacyKey, value: numberValue, summary: "it has at most N " + c.noun,
		message: phrase{english: "have at most {value} " + c.english, german: "mit höchstens {value} " + c.german + " auskommen"},
		prepare: constrained(func(arg argument) constraint.Constraint { return constraint.Count{Of: chars(c.has), Max: arg.number} }),
	}
}

func (c class) minimumInside(name, legacyKey string) definition {
	return definition{
		name: name, legacyKey: legacyKey, value: numberValue,
		summary: "it has at least N " + c.noun + ", the first and last character not counted",
		message: phrase{
			english: "have at least {value} " + c.english + " between its first and last character",
			german:  "mindestens {value} " + c.german + " zwischen dem ersten und dem letzten Zeichen enthalten",
		},
		prepare: constrained(func(arg argument) constraint.Constraint {
			return constraint.Count{Of: chars(c.has), Min: arg.number, Max: constraint.Unbounded, Inside: true}
		}),
	}
}

func lengthAndClassRules() family {
	lower := class{unicode.IsLower, "lower-case letters", "lower-case {letter|letters}", "Kleinbuchstaben"}
	upper := class{unicode.IsUpper, "upper-case letters", "upper-case {letter|letters}", "Großbuchstaben"}
	letter := class{unicode.IsLetter, "letters", "{letter|letters}", "Buchstaben"}
	digit := class{constraint.IsDigit, "digits", "{digit|digits}", "{Ziffer|Ziffern}"}
	special := class{constraint.IsSpecial, "special characters", "special {character|characters}", "Sonderzeichen"}
	return family{
		title: "Length and classes",
		intro: "Passwords are judged in NFC and counted in code points. Letters and their case are Unicode's. " +
			"A digit is 0-9. Anything else is a special character, space included.",
		rules: []definition{
			{
				name: "min_length", legacyKey: "MINPASSLENGTH", value: numberValue, summary: "it has at least N characters",
				message: phrase{english: "have at least {value} {character|characters}", german: "mindestens {value} Zeichen lang sein"},
				prepare: constrained(func(arg argument) constraint.Constraint {
					return constraint.Length{Min: arg.number, Max: constraint.Unbounded}
				}),
			},
			{
				name: "max_length", legacyKey: "MAXPASSLENGTH", value: numberValue, least: 1, summary: "it has at most N characters",
				message: phrase{english: "have at most {value} {character|characters}", german: "mit höchstens {value} Zeichen auskommen"},
				prepare: constrained(func(arg argument) constraint.Constraint { return constraint.Length{Max: arg.number} }),
			},
			lower.minimum("min_lower", ""), lower.maximum("max_lower", "MAXLOWER"),
			upper.minimum("min_upper", ""), upper.maximum("max_upper", "MAXUPPER"),
			letter.minimum("min_letters", "MINLETTERS"),
			digit.minimum("min_digits", "MINDIGITS"),
			special.minimum("min_special", "MINPUNCTUATION"), special.maximum("max_special", "MAXPUNCTUATION"),
			digit.minimumInside("min_digits_inside", "MINDIGITSINSIDE"),
			special.minimumInside("min_special_inside", "MINPUNCTINSIDE"),
			{
				name: "mixed_case", legacyKey: "UPPERANDLOWER", summary: "it has both upper-case and lower-case letters",
				message: phrase{english: "have both upper-case and lower-case letters", german: "Groß- und Kleinbuchstaben enthalten"},
				prepare: constrained(func(argument) constraint.Constraint {
					return constraint.All{atLeast(1, unicode.IsUpper), atLeast(1, unicode.IsLower)}
				}),
			},
			{
				name: "min_classes", value: numberValue, most: 5,
				summary: "it draws on N of five classes: A-Z, a-z, 0-9, other printable ASCII, anything else",
				message: phrase{
					english: "have at least {value} of these: A-Z, a-z, 0-9, punctuation, other characters",
					german:  "mindestens {value} dieser Arten enthalten: A-Z, a-z, 0-9, Satzzeichen, andere Zeichen",
				},
				prepare: constrained(func(arg argument) constraint.Constraint {
					return someOf(arg.number, isASCIIUpper, isASCIILower, constraint.IsDigit, isASCIISpecial, not(isPrintableASCII))
				}),
			},
		},
	}
}
