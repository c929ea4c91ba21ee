package words

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/pwgate/pwgate/policy/internal/fold"
)

// Form says what is ignored when a password is compared with a list's entries.
// Both are brought into the form, and an index holds one form of one list.
type Form uint8

// Forms combine with |.
const (
	// Exact ignores nothing.
	Exact Form = 0
	// Folded ignores case.
	Folded Form = 1 << (iota - 1)
	// Letters ignores everything but letters.
	Letters
	// Sorted ignores order, which makes anagrams equal.
	Sorted
	// mapped reads 0, 1, $ and @ as letters.
	mapped

	// Entra is the normalisation of Microsoft Entra's banned-password check.
	Entra = Folded | mapped
)

// AppendKey appends text in this form.
func (f Form) AppendKey(key []byte, text string) []byte {
	if f == Exact {
		return append(key, text...)
	}
	var space [64]rune
	kept := space[:0]
	for _, r := range text {
		if f&Letters != 0 && !unicode.IsLetter(r) {
			continue
		}
		if f&Folded != 0 {
			if r = Fold(r); r == 'ß' { // its capital is SS
				kept, r = append(kept, 's'), 's'
			}
		}
		if f&mapped != 0 {
			if i := strings.IndexRune("01$@", r); i >= 0 {
				r = rune("olsa"[i])
			}
		}
		kept = append(kept, r)
	}
	if f&Sorted != 0 {
		slices.Sort(kept)
	}
	for _, r := range kept {
		key = utf8.AppendRune(key, r)
	}
	return key
}

// holds reports whether an entry belongs in the index of this form. "Coca-Cola"
// is a word, but "abc123" does not make one of "abc".
func (f Form) holds(entry string) bool {
	return f&Letters == 0 || !strings.ContainsFunc(entry, func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsMark(r) && !strings.ContainsRune(" -'’._&", r)
	})
}

// Fold is [fold.Rune], with ASCII handled where the call is inlined.
func Fold(r rune) rune {
	if r >= utf8.RuneSelf {
		return fold.Rune(r)
	}
	if 'A' <= r && r <= 'Z' {
		return r + 'a' - 'A'
	}
	return r
}

// LookAlikes returns the letters from a to z for which people write the folded
// character r: "s" for '$', "il" for '1', "e" for 'é'.
func LookAlikes(r rune) string {
	if r < utf8.RuneSelf {
		return asciiLookAlikes[r]
	}
	return otherLookAlikes(r)
}

var asciiLookAlikes = [utf8.RuneSelf]string{
	'4': "a", '@': "a", '8': "b", '(': "c", '{': "c", '[': "c", '<': "c", '3': "e", '6': "g", '9': "g",
	'1': "il", '!': "i", '|': "il", '7': "lt", '0': "o", '$': "s", '5': "s", '+': "t", '%': "x", '2': "z",
}

func otherLookAlikes(r rune) string {
	const alphabet = "abcdefghijklmnopqrstuvwxyz"
	switch r {
	case '€':
		return "e"
	case '£', 'ł':
		return "l"
	case '§':
		return "s"
	case 'ß':
		return "bs"
	case 'ø':
		return "o"
	}
	// Accented and full-width letters decompose to a plain one.
	var encoded [utf8.UTFMax]byte
	parts := norm.NFKD.Properties(utf8.AppendRune(encoded[:0], r)).Decomposition()
	if len(parts) > 0 && 'a' <= parts[0] && parts[0] <= 'z' {
		return alphabet[parts[0]-'a':][:1]
	}
	return ""
}
