package draw

import (
	"context"
	"regexp/syntax"
	"slices"
	"strings"
	"unicode"

	"github.com/pwgate/pwgate/policy/internal/constraint"
	"github.com/pwgate/pwgate/policy/internal/count"
)

// Pronounceable passwords are a regular language, counted together with the
// policy like any other pattern. It is strings that are counted, not the ways to
// cut them into syllables, so the entropy is true.
const (
	consonants = "bcdfghjklmnprstvwz"
	vowels     = "aeiou"
	// usualLength is about where they reach the target.
	usualLength = 17
	// maxExtras bounds the capitals, digits and special characters.
	maxExtras = 16
	// pronounceableUnits is small, since random passwords can always stand in.
	pronounceableUnits = 2_000_000
	// Below these a policy leaves no room for the style.
	fewestBits        = 40
	fewestBitsPerChar = 2.75
)

// shape is a language of pronounceable passwords.
type shape struct {
	pattern string
	// isExtra marks the characters of which there are as few as the policy allows.
	isExtra func(rune) bool
}

func shapes() []shape {
	opening := func(letters string) string { return "[" + letters + strings.ToUpper(letters) + "]" }
	onset := "(?:" + opening(consonants) + "|" + opening("bcfgp") + "[lr]|" + opening("dt") + "r|" +
		opening("cst") + "h|" + opening("s") + "[klmnpt])"
	word := opening(vowels) + "?(?:" + onset + "(?:[" + vowels + "]|ai|ou))+[" + consonants + "]?"
	const gap = "[^a-zA-Z]"
	words := word + "(?:" + gap + "+" + word + ")*" + gap + "*"
	isLower := func(r rune) bool { return 'a' <= r && r <= 'z' }
	return []shape{
		{"^" + words + "$", func(r rune) bool { return !isLower(r) }},
		{"(?i)^" + gap + "*" + words + "$", func(r rune) bool { return !isLower(r) && !isLower(r+'a'-'A') }},
	}
}

// pronounceable gives passwords a capital and a digit where the policy allows,
// as most systems want them, and a special character if a filter insists.
func (p *planner) pronounceable(ctx context.Context) ([]*pool, error) {
	budget := count.NewBudget(pronounceableUnits)
	wishes := [][]func(rune) bool{{unicode.IsUpper, constraint.IsDigit}}
	if p.filtered {
		wishes = append(wishes, []func(rune) bool{unicode.IsUpper, constraint.IsDigit, constraint.IsSpecial})
	}
	for _, wished := range wishes {
		style := p.styleRule(wished, budget)
		if style == nil {
			break
		}
		s := p.search(append(slices.Clone(p.rules), Rule{Name: "the pronounceable style", Constraint: style}), p.alphabet, brief)
		s.counter.budget, s.counter.large = budget, quickUnits
		pools, err := s.pools(ctx)
		if err != nil || len(pools) > 0 && !slices.ContainsFunc(pools, p.cramped) {
			return pools, err
		}
	}
	return nil, nil
}

// cramped reports whether random passwords would serve far better. A policy
// that names no style gets them as soon as only they can reach the target.
func (p *planner) cramped(found *pool) bool {
	switch bits := found.entropy(); {
	case p.settings.Length.Max > 0:
		return bits < TargetBits && bits < fewestBitsPerChar*float64(found.length)
	case p.settings.Style == Pronounceable:
		return bits < fewestBits
	default:
		return bits < TargetBits
	}
}

// styleRule returns the first shape that the policy has room for, with the
// wishes that it allows and the fewest extras; nil if there is none.
func (p *planner) styleRule(wishes []func(rune) bool, budget *count.Budget) constraint.Constraint {
	lengths := count.Lengths(constraints(p.rules))
	if p.settings.Length.Max == 0 {
		lengths.Min = min(max(lengths.Min, usualLength), lengths.Max)
	}
	policy := append(slices.DeleteFunc(constraints(p.rules), count.FollowsCharacters), lengths)
	alphabet := count.NewAlphabet(p.alphabet)
	fits := func(style ...constraint.Constraint) bool {
		return count.Possible(append(slices.Clip(policy), style...), alphabet, budget.Part(quickUnits/2)) == count.Yes
	}
	most := min(max(3, lengths.Min*2/5), maxExtras)
	for _, s := range shapes() {
		parsed, err := syntax.Parse(s.pattern, syntax.Perl)
		if err != nil {
			panic(err) // The patterns are constant.
		}
		style := constraint.All{constraint.Pattern{Regexp: parsed}}
		withExtras := func(n int) constraint.All {
			return append(slices.Clip(style), constraint.Count{Of: constraint.Chars{Has: s.isExtra}, Max: n})
		}
		if !fits(withExtras(most)...) {
			continue
		}
		for _, has := range wishes {
			if wish := (constraint.Count{Of: constraint.Chars{Has: has}, Min: 1, Max: constraint.Unbounded}); fits(append(withExtras(most), wish)...) {
				style = append(style, wish)
			}
		}
		return withExtras(lowest(0, most, func(n int) bool { return fits(withExtras(n)...) }))
	}
	return nil
}
