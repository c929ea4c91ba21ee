package count

import (
	"regexp/syntax"
	"slices"
	"unicode"
	"unicode/utf8"

	"github.com/pwgate/pwgate/policy/internal/constraint"
)

// class is a set of characters that can stand in for each other.
type class struct {
	chars []rune
	// endless marks a class too large to follow character by character. A proof
	// assumes that it always has an unused character that continues no run,
	// which can only make more passwords possible.
	endless bool
}

// endlessSize is the size above which a class of the universe is endless.
const endlessSize = 128

// Alphabet is the characters that passwords are made of.
type Alphabet struct{ atoms []class }

// NewAlphabet returns the alphabet of the characters, each taken once.
func NewAlphabet(chars []rune) Alphabet {
	distinct := slices.Compact(slices.Sorted(slices.Values(chars)))
	atoms := make([]class, len(distinct))
	for i := range distinct {
		atoms[i].chars = distinct[i : i+1]
	}
	return Alphabet{atoms}
}

// Universe returns all of Unicode, for proofs about these constraints, any of
// them, and their violations. Nothing can be drawn from it.
func Universe(all constraint.All) Alphabet {
	m, err := parse(all)
	if err != nil {
		m = &Model{} // Compile reports the error, so no proof uses the result.
	}
	sets := m.sets()
	for _, only := range m.only {
		sets = append(sets, only.Has)
	}
	var universe Alphabet
	chars := landmarks(all)
	for _, members := range partition(chars, sets) {
		atom := class{chars: make([]rune, len(members)), endless: len(members) > endlessSize}
		for i, member := range members {
			atom.chars[i] = chars[member]
			atom.endless = atom.endless || chars[member] >= sparsePlanes
		}
		universe.atoms = append(universe.atoms, atom)
	}
	return universe
}

// Groups lists the alphabet's characters, those that no constraint tells apart
// together.
func (a Alphabet) Groups() [][]rune {
	groups := make([][]rune, len(a.atoms))
	for i, atom := range a.atoms {
		groups[i] = atom.chars
	}
	return groups
}

// sparsePlanes is where Unicode turns into long stretches of like characters.
const sparsePlanes = 0x20000

// landmarks returns every character of the first two planes and, beyond them,
// one of each stretch within which no set can change: sets are made of Unicode
// categories, listed characters and the ranges of patterns.
func landmarks(all constraint.All) []rune {
	far := []rune{sparsePlanes}
	mark := func(chars ...rune) {
		for _, r := range chars {
			if r >= sparsePlanes {
				far = append(far, r, min(r+1, unicode.MaxRune))
			}
		}
	}
	for _, table := range []*unicode.RangeTable{unicode.L, unicode.M, unicode.C} {
		for _, span := range table.R32 {
			mark(rune(span.Lo), rune(span.Hi))
		}
	}
	var markPattern func(*syntax.Regexp)
	markPattern = func(re *syntax.Regexp) {
		mark(re.Rune...)
		for _, sub := range re.Sub {
			markPattern(sub)
		}
	}
	constraint.Walk(all, func(c constraint.Constraint) {
		mark([]rune(listed(c))...)
		if pattern, ok := c.(constraint.Pattern); ok {
			markPattern(pattern.Regexp)
		}
	})
	chars := make([]rune, 0, sparsePlanes+len(far))
	for r := range rune(sparsePlanes) {
		if utf8.ValidRune(r) {
			chars = append(chars, r)
		}
	}
	slices.Sort(far)
	return append(chars, slices.Compact(far)...)
}

func listed(c constraint.Constraint) string {
	switch c := c.(type) {
	case constraint.Count:
		return c.Of.Listed
	case constraint.Only:
		return c.Of.Listed
	case constraint.First:
		return c.Of.Listed
	case constraint.Last:
		return c.Of.Listed
	}
	return ""
}

// partition groups the indexes of the characters that are in the same sets.
// Groups that agree on the first sets come out side by side, so that a walk
// over the groups is done with those sets early.
func partition(chars []rune, sets []func(rune) bool) [][]int32 {
	if len(chars) == 0 {
		return nil
	}
	order := make([]int32, len(chars))
	for i := range order {
		order[i] = int32(i)
	}
	groups, others := [][]int32{order}, make([]int32, 0, len(chars))
	for _, has := range sets {
		var split [][]int32
		for _, group := range groups {
			members, rest := group[:0], others
			for _, i := range group {
				if has(chars[i]) {
					members = append(members, i)
				} else {
					rest = append(rest, i)
				}
			}
			copy(group[len(members):], rest)
			split = append(split, members, group[len(members):])
		}
		groups = slices.DeleteFunc(split, func(group []int32) bool { return len(group) == 0 })
	}
	return groups
}
