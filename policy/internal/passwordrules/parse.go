// Package passwordrules reads the language in which web sites state their
// password rules for password managers, and restates it as a policy.
package passwordrules

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pwgate/pwgate/kvgroup"
)

// Rules is what a text says. A zero limit is no limit.
type Rules struct {
	required             []charSet
	allowed              charSet
	restricted           bool // whether the text names any characters
	minLength, maxLength int
	maxRepeating         int
	maxSequential        int
}

type parser struct {
	text, rest string
	rules      Rules
}

// Parse reads a text. Where a browser would skip what it cannot read, and so
// weaken the rules, Parse fails.
func Parse(text string) (Rules, error) {
	if !utf8.ValidString(text) {
		return Rules{}, errors.New("the password rules are not valid UTF-8 or UTF-16\nhint: save them as UTF-8")
	}
	p := &parser{text: text, rest: text}
	items := 0
	for p.skipSpace(); p.rest != ""; p.skipSpace() {
		if p.take(";") {
			continue
		}
		if err := p.item(); err != nil {
			return Rules{}, err
		}
		if items++; !p.take(";") && p.rest != "" {
			return Rules{}, p.fail("expected ; between two rules")
		}
	}
	switch {
	case items == 0:
		return Rules{}, errors.New("the password rules are empty\nhint: they look like minlength: 12; required: lower; required: digit")
	case p.rules.restricted && p.rules.allowed == charSet{}:
		return Rules{}, errors.New("the password rules allow no character\nhint: the language drops all but printable ASCII from [ ]")
	}
	return p.rules, nil
}

func (p *parser) fail(format string, args ...any) error {
	read := p.text[:len(p.text)-len(p.rest)]
	return fmt.Errorf("password rules, character %d: %s", utf8.RuneCountInString(read)+1, fmt.Sprintf(format, args...))
}

func (p *parser) skipSpace() { p.rest = strings.TrimLeftFunc(p.rest, unicode.IsSpace) }

func (p *parser) take(token string) (found bool) {
	p.skipSpace()
	p.rest, found = strings.CutPrefix(p.rest, token)
	return found
}

// name reads one of the known names, in any case.
func (p *parser) name(kind string, known ...string) (string, error) {
	p.skipSpace()
	after := strings.TrimLeft(p.rest, lower+upper+"-_")
	word := strings.ToLower(p.rest[:len(p.rest)-len(after)])
	for _, each := range known {
		if word == each {
			p.rest = after
			return word, nil
		}
	}
	if word == "" {
		return "", p.fail("expected a %s: one of %s", kind, strings.Join(known, ", "))
	}
	return "", p.fail("unknown %s %.40q\nhint: the nearest is %s", kind, word, kvgroup.Nearest(word, known))
}

func (p *parser) item() error {
	name, err := p.name("rule", "required", "allowed", "minlength", "maxlength", "max-consecutive", "max-repeating", "max-sequential")
	if err != nil {
		return err
	}
	if !p.take(":") {
		return p.fail("expected : after %s", name)
	}
	if name == "required" || name == "allowed" {
		return p.classes(name == "required")
	}
	p.skipSpace()
	after := strings.TrimLeft(p.rest, digits)
	n, err := strconv.Atoi(p.rest[:len(p.rest)-len(after)])
	if err != nil || n == 0 && name != "minlength" {
		return p.fail("%s needs a whole number above 0", name)
	}
	p.rest = after
	p.rules.limit(name, n)
	return nil
}

func (r *Rules) limit(name string, n int) {
	tighten := func(limit *int) {
		if *limit == 0 || n < *limit {
			*limit = n
		}
	}
	switch name {
	case "minlength":
		r.minLength = max(r.minLength, n)
	case "maxlength":
		tighten(&r.maxLength)
	case "max-repeating":
		tighten(&r.maxRepeating)
	case "max-sequential":
		tighten(&r.maxSequential)
	default:
		tighten(&r.maxRepeating)
		tighten(&r.maxSequential)
	}
}

func (p *parser) classes(required bool) error {
	var all charSet
	for more := true; more; more = p.take(",") {
		set, err := p.class()
		if err != nil {
			return err
		}
		all = all.union(set)
	}
	if required && all == (charSet{}) {
		return p.fail("required names no character\nhint: the language drops all but printable ASCII from [ ]")
	}
	if required {
		p.rules.required = append(p.rules.required, all)
	}
	p.rules.allowed, p.rules.restricted = p.rules.allowed.union(all), true
	return nil
}

func (p *parser) class() (charSet, error) {
	if p.take("[") {
		return p.literals()
	}
	name, err := p.name("class", "upper", "lower", "digit", "special", "ascii-printable", "unicode")
	return namedSet(name), err
}

// literals reads what follows [. The first ] ends it, unless another follows.
func (p *parser) literals() (charSet, error) {
	end := strings.IndexByte(p.rest, ']')
	if end < 0 {
		return charSet{}, p.fail("[ is never closed")
	}
	if strings.HasPrefix(p.rest[end:], "]]") {
		end++
	}
	if dash := strings.LastIndexByte(p.rest[:end], '-'); dash > 0 {
		p.rest = p.rest[dash:]
		return charSet{}, p.fail("- may only come first within [ ]\nhint: there are no ranges; use lower, upper or digit, or list the characters")
	}
	set := setOf(p.rest[:end])
	p.rest = p.rest[end+1:]
	return set, nil
}
