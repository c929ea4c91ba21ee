// Package constraint is the vocabulary in which a rule tells the generator
// which passwords it accepts.
//
// A constraint is exact: a password meets it if and only if it passes the rule.
// That is what lets counting prove a policy impossible. A rule that cannot be
// put in these words gives no constraint, and filters the draws instead.
package constraint

import "regexp/syntax"

// Unbounded is the Max of a range with no upper end.
const Unbounded = 1 << 30

// Constraint is one of the types in this package.
type Constraint interface{ isConstraint() }

// Chars is a set of characters.
type Chars struct {
	Has func(rune) bool
	// Listed holds the characters that the administrator wrote out, if any.
	// The generator may add them to its alphabet.
	Listed string
}

// Length bounds the number of code points.
type Length struct{ Min, Max int }

// Count bounds how many characters come from a set. With Inside, the first and
// the last character are not counted.
type Count struct {
	Of       Chars
	Min, Max int
	Inside   bool
}

// Only keeps every character within a set.
type Only struct{ Of Chars }

// First keeps the first character, if there is one, within a set.
type First struct{ Of Chars }

// Last keeps the last character, if there is one, within a set.
type Last struct{ Of Chars }

// Pattern asks for a regular expression to match somewhere in the password,
// or, with Reject, nowhere.
type Pattern struct {
	Regexp *syntax.Regexp
	Reject bool
}

// Run bounds the length of a stretch in which each character continues from
// the one before it.
type Run struct {
	Continues func(previous, next rune) bool
	Max       int
}

// Pairs bounds the number of adjacent equal characters, overlaps counted.
type Pairs struct{ Max int }

// Occurrences bounds how often any one character occurs.
type Occurrences struct{ Max int }

// All holds when each of its constraints does.
type All []Constraint

// AtLeast holds when N or more of its constraints do.
type AtLeast struct {
	N  int
	Of []Constraint
}

func (Length) isConstraint()      {}
func (Count) isConstraint()       {}
func (Only) isConstraint()        {}
func (First) isConstraint()       {}
func (Last) isConstraint()        {}
func (Pattern) isConstraint()     {}
func (Run) isConstraint()         {}
func (Pairs) isConstraint()       {}
func (Occurrences) isConstraint() {}
func (All) isConstraint()         {}
func (AtLeast) isConstraint()     {}
