// Package pattern compiles the regular expressions of policies.
package pattern

import (
	"errors"
	"regexp"
	"regexp/syntax"
	"strings"
	"time"

	"github.com/dlclark/regexp2/v2"
)

// Dialect says how to read a backslash inside brackets.
type Dialect string

const (
	// Go lets it escape the next character.
	Go Dialect = "go"
	// POSIX takes it for itself.
	POSIX Dialect = "posix"
)

const timeLimit = 250 * time.Millisecond

// Pattern is a compiled expression, safe for concurrent use.
type Pattern struct {
	// Regular is the parsed expression, or nil if it needs backtracking.
	Regular *syntax.Regexp
	// Implied is, for the others, what regular expressions can tell of them.
	Implied []Part

	linear       *regexp.Regexp
	backtracking *regexp2.Regexp
}

// Compile uses the linear-time engine wherever that can do the job.
func Compile(source string, dialect Dialect) (*Pattern, error) {
	source = translate(source, dialect)
	regular, err := syntax.Parse(source, syntax.Perl)
	if err == nil {
		linear, err := regexp.Compile(source)
		return &Pattern{Regular: regular, linear: linear}, err
	}
	if !needsBacktracking(err) {
		return nil, err
	}
	backtracking, err := regexp2.Compile(source, regexp2.RE2)
	if err != nil {
		return nil, err
	}
	backtracking.MatchTimeout = timeLimit
	return &Pattern{Implied: impliedParts(source), backtracking: backtracking}, nil
}

// needsBacktracking tells syntax that regexp lacks from a mistake, to which the
// laxer engine might give some meaning.
func needsBacktracking(err error) bool {
	var fault *syntax.Error
	if !errors.As(err, &fault) {
		return false
	}
	switch fault.Code {
	case syntax.ErrInvalidPerlOp, syntax.ErrInvalidNamedCapture, syntax.ErrInvalidRepeatSize:
		return true
	case syntax.ErrInvalidEscape:
		return len(fault.Expr) > 1 && strings.ContainsRune("123456789kuZ", rune(fault.Expr[1]))
	}
	return false
}

// FoundIn reports whether the pattern matches anywhere in text.
func (p *Pattern) FoundIn(text string) (bool, error) {
	if p.linear != nil {
		return p.linear.MatchString(text), nil
	}
	found, err := p.backtracking.MatchString(text)
	if err != nil {
		// The engine's own words are dropped in case they quote the password.
		return false, errors.New("the pattern ran out of time or memory\nhint: avoid nested repeats such as (a+)+")
	}
	return found, nil
}

// translate rewrites {,n}, which regexp would take for literal text, and the
// backslashes in POSIX brackets.
func translate(source string, dialect Dialect) string {
	var out strings.Builder
	for source != "" {
		size := 1
		piece := source[:1]
		switch {
		case strings.HasPrefix(source, `\Q`):
			quoted, _, _ := strings.Cut(source, `\E`)
			size, piece = len(quoted), quoted
		case source[0] == '\\':
			size = min(2, len(source))
			piece = source[:size]
		case source[0] == '[':
			size = bracketLength(source, dialect)
			if piece = source[:size]; dialect == POSIX {
				piece = strings.ReplaceAll(piece, `\`, `\\`)
			}
		case isOpenRepeat(source):
			piece = "{0"
		}
		out.WriteString(piece)
		source = source[size:]
	}
	return out.String()
}

func isOpenRepeat(source string) bool {
	bound, found := strings.CutPrefix(source, "{,")
	rest := strings.TrimLeft(bound, "0123456789")
	return found && rest != bound && strings.HasPrefix(rest, "}")
}

// bracketLength returns the length of the bracket expression that source starts
// with, or of all of source if it never closes.
func bracketLength(source string, dialect Dialect) int {
	first := 1
	if strings.HasPrefix(source, "[^") {
		first = 2
	}
	for i := first; i < len(source); i++ {
		switch {
		case source[i] == ']' && i > first:
			return i + 1
		case source[i] == '\\' && dialect != POSIX:
			i++
		case strings.HasPrefix(source[i:], "[:"):
			if end := strings.Index(source[i+2:], ":]"); end >= 0 {
				i += end + 3
			}
		}
	}
	return len(source)
}
