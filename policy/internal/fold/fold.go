// Package fold makes texts comparable that differ only in case or accents.
package fold

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Rune returns one representative of all the cases of a character.
func Rune(char rune) rune {
	// The detour through upper case joins σ with ς, and i with dotless ı.
	return unicode.ToLower(unicode.ToUpper(char))
}

// CaseAndAccents returns text in lower case and without accents, as someone
// would type it on an English keyboard: Müller gives muller, and Strauß strauss.
func CaseAndAccents(text string) string {
	if !strings.ContainsFunc(text, func(char rune) bool { return char >= utf8.RuneSelf }) {
		return strings.ToLower(text)
	}
	var folded strings.Builder
	for _, char := range norm.NFKD.String(text) {
		if unicode.Is(unicode.Mn, char) {
			continue
		}
		char = Rune(char)
		if plain := undecomposable(char); plain != "" {
			folded.WriteString(plain)
		} else {
			folded.WriteRune(char)
		}
	}
	// Hangul syllables fell apart above, and lengths count them as one.
	return norm.NFC.String(folded.String())
}

// undecomposable spells the letters whose accent Unicode does not take apart.
func undecomposable(char rune) string {
	switch char {
	case 'ß':
		return "ss"
	case 'æ':
		return "ae"
	case 'œ':
		return "oe"
	case 'ø':
		return "o"
	case 'ł':
		return "l"
	case 'đ', 'ð':
		return "d"
	case 'ħ':
		return "h"
	}
	return ""
}
