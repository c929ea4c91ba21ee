package strength

import "strings"

// A link joins two parts. It has to be guessed, but is no part of its own:
// "anna.1985" is hardly better than "anna1985", nor "kingofpop" than "kingpop".
const separators = " -_.,/+@#*&:"

var linkWords = [...]string{"the", "and", "you", "for", "are", "not", "of", "in", "is", "it", "to", "my", "me", "or", "on"}

// linkAt returns the length and price of the link with which text begins, if
// it does and something follows.
func linkAt(text []rune) (length int, guesses float64) {
	if len(text) < 2 {
		return 0, 0
	}
	if text[0] < 'a' {
		if strings.ContainsRune(separators, text[0]) {
			return 1, guessesPerCharacter
		}
		return 0, 0
	}
	for _, word := range &linkWords {
		if rune(word[0]) == text[0] && rune(word[1]) == text[1] && len(word) < len(text) && (len(word) == 2 || rune(word[2]) == text[2]) {
			return len(word), minPartGuesses
		}
	}
	return 0, 0
}
