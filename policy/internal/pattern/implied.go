package pattern

import (
	"regexp/syntax"
	"slices"
	"strings"
)

// Part is a regular expression that is found, or with Absent is not, in every
// text in which a pattern is found.
type Part struct {
	Regular *syntax.Regexp
	Absent  bool
}

// impliedParts takes apart the usual form of a password pattern, look-aheads and
// then the rest, as in ^(?=.*\d)(?!.*abc)\w{12,}$. The generator can count the
// parts, where filtering by the whole might never find a password.
func impliedParts(source string) (parts []Part) {
	if scanTo(source, '|') < len(source) {
		return nil
	}
	anchor := ""
	if strings.HasPrefix(source, "^") {
		anchor, source = "^", source[1:]
	}
	add := func(expression string, absent bool) {
		// Without the anchor, an absence holds only where the match starts.
		if absent && anchor == "" || readsDifferently(expression) {
			return
		}
		if regular, err := syntax.Parse(anchor+"(?:"+expression+")", syntax.Perl); err == nil {
			parts = append(parts, Part{regular, absent})
		}
	}
	for strings.HasPrefix(source, "(?=") || strings.HasPrefix(source, "(?!") {
		end := 3 + scanTo(source[3:], ')')
		if end == len(source) || strings.IndexAny(source[end+1:], "?*+{") == 0 {
			return parts
		}
		add(source[3:end], source[2] == '!')
		source = source[end+1:]
	}
	add(source, false)
	return parts
}

// scanTo returns the index of the first wanted byte outside escapes, brackets
// and groups, or the length of source.
func scanTo(source string, wanted byte) int {
	depth := 0
	for i := 0; i < len(source); i++ {
		switch c := source[i]; {
		case c == wanted && depth == 0:
			return i
		case c == '\\':
			i++
		case c == '[':
			i += bracketLength(source[i:], Go) - 1
		case c == '(':
			depth++
		case c == ')':
			depth--
		}
	}
	return len(source)
}

// readsDifferently reports whether the two engines might disagree on a text.
func readsDifferently(expression string) bool {
	return slices.ContainsFunc(strings.Fields(`\b \B \Q \1 \2 \3 \4 \5 \6 \7 -[ (?i (?U`), func(token string) bool {
		return strings.Contains(expression, token)
	})
}
