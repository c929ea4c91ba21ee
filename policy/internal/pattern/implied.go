package pattern

import (
	"regexp/syntax"
	"strings"
)

// Part is a regular expression that is found, or with Absent is not, in every
// text in which a pattern is found.
type Part struct {
	Regular *syntax.Regexp
	Absent  bool
}

const (
	maxParts = 32
	// maxCopy bounds the text of a group that stands in for a reference to it.
	maxCopy = 256

	nothing  = "(?:)"
	anything = "(?s:.*)"
)

// impliedParts returns what regular expressions can tell of a pattern that needs
// backtracking: the pattern without its look-arounds, and each look-ahead that
// every match passes. The generator can count the parts, where filtering by the
// whole might never find a password.
func impliedParts(source string) []Part {
	r := &relaxer{rest: source, size: len(source)}
	r.add(r.sequence("", true), false)
	if r.unknown || r.rest != "" {
		return nil
	}
	return r.parts
}

// relaxer rewrites a pattern as a regular one that matches at least as much.
type relaxer struct {
	rest  string
	size  int // of the whole pattern
	parts []Part
	// copies has, by group, what may replace a reference to it.
	copies []string
	// noCopies is set once names or flags make it unsafe to move a group's text.
	noCopies bool
	// loosened and anchors count what has been rewritten, and what is tied to a place.
	loosened, anchors int
	// unknown is set by syntax that the two engines might read differently.
	unknown bool
}

func (r *relaxer) add(expression string, absent bool) {
	if len(r.parts) == maxParts {
		return
	}
	if regular, err := syntax.Parse(expression, syntax.Perl); err == nil {
		r.parts = append(r.parts, Part{regular, absent})
	}
}

func (r *relaxer) take(size int) (text string) {
	size = min(size, len(r.rest))
	text, r.rest = r.rest[:size], r.rest[size:]
	return text
}

// sequence reads to the end of a group. If it is required, every match of the
// pattern goes through it, after a match of before.
func (r *relaxer) sequence(before string, required bool) string {
	required = required && scanTo(r.rest, '|') >= scanTo(r.rest, ')')
	var out strings.Builder
	for r.rest != "" && r.rest[0] != ')' && !r.unknown {
		switch r.rest[0] {
		case '(':
			out.WriteString(r.group(before+out.String(), required))
		case '\\':
			out.WriteString(r.escape())
		case '[':
			set := r.take(bracketLength(r.rest, Go))
			r.unknown = strings.Contains(set, "-[") // The subtraction of a set.
			out.WriteString(set)
		case '^', '$':
			r.anchors++
			fallthrough
		default:
			out.WriteString(r.take(1))
		}
	}
	return out.String()
}

func (r *relaxer) group(before string, required bool) string {
	inside := r.rest[1:]
	after := inside[min(scanTo(inside, ')')+1, len(inside)):]
	required = required && strings.IndexAny(after, "?*{") != 0
	body := func(before string, required bool) string {
		text := r.sequence(before, required)
		r.take(1)
		return "(?:" + text + ")"
	}
	switch opening := r.take(openingLength(r.rest)); opening {
	case "(":
		number, anchors := len(r.copies), r.anchors
		r.copies = append(r.copies, anything)
		text := body(before, required)
		if r.anchors == anchors && len(text) <= maxCopy {
			r.copies[number] = text
		}
		return text
	case "(?:":
		return body(before, required)
	case "(?>":
		r.loosened++
		return body(before, required)
	case "(?=", "(?!", "(?<=", "(?<!":
		loosened := r.loosened
		text := body(before, required && opening == "(?=")
		// An absence holds only at one place, and only for just what was written.
		absent := opening == "(?!" && r.loosened == loosened && isStart(before)
		if required && (opening == "(?=" || absent) {
			r.add(before+text, absent)
		}
		r.loosened++
		return nothing
	case "(?i)", "(?s)", "(?is)", "(?si)":
		r.noCopies = r.noCopies || len(r.rest)+len(opening) < r.size
		return opening
	case "(?i:", "(?s:":
		r.noCopies = true
		return opening + body(before+opening[:3]+")", required) + ")"
	default:
		r.noCopies = true
		r.unknown = !isName(opening)
		return body(before, required)
	}
}

// openingLength returns the length of what opens a group or sets flags.
func openingLength(source string) int {
	if !strings.HasPrefix(source, "(?") {
		return 1
	}
	return strings.IndexAny(source+")", ":=!>)") + 1
}

func isName(opening string) bool {
	return (strings.HasPrefix(opening, "(?<") || strings.HasPrefix(opening, "(?P<")) && strings.HasSuffix(opening, ">")
}

// isStart reports whether an expression matches at the start of a text alone,
// and consumes nothing.
func isStart(expression string) bool {
	bare := strings.NewReplacer(`\A`, "^", nothing, "", "(?i)", "", "(?s)", "", "(?is)", "", "(?si)", "").Replace(expression)
	return bare != "" && strings.Trim(bare, "^") == ""
}

func (r *relaxer) escape() string {
	switch text := r.take(2); text {
	case `\A`, `\z`:
		r.anchors++
		return text
	case `\Z`:
		r.anchors++
		r.loosened++
		return "(?m:$)"
	case `\b`, `\B`: // The engines differ on the letters beyond ASCII.
		r.loosened++
		return nothing
	case `\u`:
		return `\x{` + r.take(4) + "}"
	case `\k`:
		r.loosened++
		r.unknown = !strings.HasPrefix(r.take(strings.IndexByte(r.rest, '>')+1), "<")
		return anything
	case `\1`, `\2`, `\3`, `\4`, `\5`, `\6`, `\7`, `\8`, `\9`:
		r.loosened++
		r.unknown = strings.IndexAny(r.rest, "0123456789") == 0
		if group := int(text[1] - '1'); group < len(r.copies) && !r.noCopies {
			return r.copies[group]
		}
		return anything
	default:
		r.unknown = text == `\Q` || text == `\<`
		return text
	}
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
