package draw

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/pwgate/pwgate/policy/internal/constraint"
	"github.com/pwgate/pwgate/policy/internal/count"
)

const (
	// awkward characters break shells, files and forms, the first the least.
	awkward   = " '\"`\\"
	ambiguous = "0Oo1lI|"
	// borrowedPerGroup is how many characters are taken from a script that the
	// policy needs but does not spell out.
	borrowedPerGroup = 64
)

// usable leaves out what cannot be seen, and what NFC would change or join to
// the character before: the checker would judge another password than was drawn.
func usable(r rune) bool {
	text := string(r)
	return unicode.IsGraphic(r) && r != unicode.ReplacementChar &&
		norm.NFC.IsNormalString(text) && norm.NFC.PropertiesString(text).BoundaryBefore()
}

// classAlphabet is the setting for one class of characters.
type classAlphabet struct {
	name  string
	chars *string
	has   func(rune) bool
}

// alphabets returns those that the administrator set.
func (s Settings) alphabets() []classAlphabet {
	return slices.DeleteFunc([]classAlphabet{
		{"lower", s.Lower, unicode.IsLower},
		{"upper", s.Upper, unicode.IsUpper},
		{"digits", s.Digits, constraint.IsDigit},
		{"special", s.Special, constraint.IsSpecial},
	}, func(a classAlphabet) bool { return a.chars == nil })
}

// chosen returns the characters that the settings spell out.
func (s Settings) chosen() string {
	var chars strings.Builder
	for _, alphabet := range s.alphabets() {
		chars.WriteString(norm.NFC.String(*alphabet.chars))
	}
	return chars.String()
}

func (s Settings) checkAlphabets() error {
	for _, r := range s.chosen() {
		if !usable(r) {
			return fmt.Errorf("an alphabet of generate holds %U, which is invisible or combines with other characters", r)
		}
	}
	return nil
}

// Rules returns the settings that narrow the passwords, as rules, so that one
// at odds with the policy is named like any other.
func (s Settings) Rules() (rules []Rule) {
	if s.Length.Max > 0 {
		rules = append(rules, Rule{Name: "generate.length", Constraint: s.Length})
	}
	chosen := s.chosen()
	if s.Style == Passphrase && s.Separator != nil {
		chosen += *s.Separator
	}
	for _, alphabet := range s.alphabets() {
		has := func(r rune) bool { return !alphabet.has(r) || strings.ContainsRune(chosen, r) }
		rules = append(rules, Rule{Name: "generate." + alphabet.name, Constraint: constraint.Only{Of: constraint.Chars{Has: has, Listed: s.chosen()}}})
	}
	if s.NoAmbiguous {
		has := func(r rune) bool { return !strings.ContainsRune(ambiguous, r) }
		rules = append(rules, Rule{Name: "generate.no_ambiguous", Constraint: constraint.Only{Of: constraint.Chars{Has: has}}})
	}
	return rules
}

// chooseAlphabet takes printable ASCII and what the policy spells out, and adds
// other characters only if no password can do without them.
func (p *planner) chooseAlphabet() error {
	all := constraints(p.rules)
	// A system that reads only the start of a password may still refuse a
	// character in the rest, so those that it bans are the first reserve.
	var pastSignificant []rune
	everywhere := admitted(all, true)
	for _, r := range p.plainAlphabet(all) {
		if everywhere(r) {
			p.alphabet = append(p.alphabet, r)
		} else {
			pastSignificant = append(pastSignificant, r)
		}
	}
	budget := count.NewBudget(proofUnits)
	possible := func(groups [][]rune) bool {
		alphabet := count.NewAlphabet(append(slices.Concat(groups...), p.alphabet...))
		return count.Possible(all, alphabet, budget) != count.No
	}
	if possible(nil) {
		return nil
	}
	universe := count.Universe(all)
	if names := conflictIn(p.rules, universe); names != nil {
		return &ConflictError{Rules: names}
	}
	needed := append([][]rune{pastSignificant}, reserves(universe)...)
	if !possible(needed) {
		return &ExhaustedError{}
	}
	for i := len(needed) - 1; i >= 0; i-- {
		if fewer := slices.Delete(slices.Clone(needed), i, i+1); possible(fewer) {
			needed = fewer
		}
	}
	p.alphabet = allowed(append(p.alphabet, slices.Concat(needed...)...), all)
	return nil
}

func (p *planner) plainAlphabet(all constraint.All) []rune {
	var chars []rune
	for r := '!'; r <= '~'; r++ {
		chars = append(chars, r)
	}
	constraint.Walk(all, func(c constraint.Constraint) {
		if only, ok := c.(constraint.Only); ok {
			chars = append(chars, []rune(only.Of.Listed)...)
		}
		if tally, ok := c.(constraint.Count); ok && tally.Min > 0 {
			chars = append(chars, []rune(tally.Of.Listed)...)
		}
	})
	chars = slices.DeleteFunc(chars, func(r rune) bool {
		return !usable(r) || unicode.IsSpace(r) || strings.ContainsRune(awkward, r)
	})
	return allowed(append(chars, []rune(p.settings.chosen())...), all)
}

// allowed returns, sorted and once each, the characters that every rule admits.
func allowed(chars []rune, all constraint.All) []rune {
	admits := admitted(all, false)
	slices.Sort(chars)
	return slices.DeleteFunc(slices.Compact(chars), func(r rune) bool { return !admits(r) })
}

// admitted returns the test for a character that no rule bans outright, or
// with inPrefixes, from the significant part of a password either.
func admitted(c constraint.Constraint, inPrefixes bool) func(rune) bool {
	switch c := c.(type) {
	case constraint.Only:
		return c.Of.Has
	case constraint.Count:
		if c.Max == 0 && !c.Inside {
			return c.Of.Not().Has
		}
	case constraint.Prefix:
		if inPrefixes {
			return admitted(c.Of, true)
		}
	case constraint.All:
		tests := make([]func(rune) bool, len(c))
		for i, part := range c {
			tests[i] = admitted(part, inPrefixes)
		}
		return func(r rune) bool {
			return !slices.ContainsFunc(tests, func(admits func(rune) bool) bool { return !admits(r) })
		}
	}
	return func(rune) bool { return true }
}

// reserves returns the characters held back, in groups, the least harmful first.
func reserves(universe count.Alphabet) (groups [][]rune) {
	for _, r := range awkward {
		groups = append(groups, []rune{r})
	}
	plainLetter := func(r rune) bool { return unicode.IsLetter(r) && norm.NFKC.IsNormalString(string(r)) }
	visible := func(r rune) bool { return !unicode.IsSpace(r) }
	for _, group := range universe.Groups() {
		for _, preferred := range []func(rune) bool{plainLetter, visible, unicode.IsSpace} {
			if chars := borrow(group, preferred); len(chars) > 0 {
				groups = append(groups, chars)
				break
			}
		}
	}
	return groups
}

func borrow(group []rune, preferred func(rune) bool) (chars []rune) {
	for _, r := range group {
		if len(chars) < borrowedPerGroup && r > unicode.MaxASCII && preferred(r) && usable(r) {
			chars = append(chars, r)
		}
	}
	return chars
}
