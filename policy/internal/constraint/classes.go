package constraint

import "unicode"

// IsDigit reports whether the rules count a character as a digit: only 0 to 9.
func IsDigit(char rune) bool { return '0' <= char && char <= '9' }

// IsSpecial reports whether a character is neither a letter nor a digit.
func IsSpecial(char rune) bool { return !unicode.IsLetter(char) && !IsDigit(char) }
