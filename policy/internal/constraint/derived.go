package constraint

import "slices"

// Prefix holds when the first N characters, taken as a password, meet Of.
type Prefix struct {
	N  int
	Of Constraint
}

func (Prefix) isConstraint() {}

// Not returns the characters outside the set.
func (c Chars) Not() Chars {
	return Chars{Has: func(r rune) bool { return !c.Has(r) }}
}

// Walk calls visit for c and for every constraint nested in it.
func Walk(c Constraint, visit func(Constraint)) {
	visit(c)
	for _, part := range parts(c) {
		Walk(part, visit)
	}
}

// Contains reports whether c, or a constraint nested in it, is a T.
func Contains[T Constraint](c Constraint) bool {
	_, is := c.(T)
	return is || slices.ContainsFunc(parts(c), Contains[T])
}

func parts(c Constraint) []Constraint {
	switch c := c.(type) {
	case All:
		return c
	case AtLeast:
		return c.Of
	case Prefix:
		return []Constraint{c.Of}
	}
	return nil
}

// Violation returns a constraint that every non-empty password failing c meets.
// For runs, pairs and occurrences other passwords meet it too, so it can prove
// that c never fails but not that it does.
func Violation(c Constraint) Constraint {
	switch c := c.(type) {
	case Length:
		return AtLeast{N: 1, Of: []Constraint{Length{0, c.Min - 1}, Length{c.Max + 1, Unbounded}}}
	case Count:
		return AtLeast{N: 1, Of: []Constraint{
			Count{c.Of, 0, c.Min - 1, c.Inside},
			Count{c.Of, c.Max + 1, Unbounded, c.Inside},
		}}
	case Only:
		return Count{Of: c.Of.Not(), Min: 1, Max: Unbounded}
	case First:
		return First{c.Of.Not()}
	case Last:
		return Last{c.Of.Not()}
	case Pattern:
		return Pattern{c.Regexp, !c.Reject}
	case Run:
		return Length{c.Max + 1, Unbounded}
	case Pairs:
		return Length{c.Max + 2, Unbounded}
	case Occurrences:
		return Length{c.Max + 1, Unbounded}
	case Prefix:
		return Prefix{c.N, Violation(c.Of)}
	case All:
		return Violation(AtLeast{N: len(c), Of: c})
	case AtLeast:
		broken := make([]Constraint, len(c.Of))
		for i, part := range c.Of {
			broken[i] = Violation(part)
		}
		return AtLeast{N: len(c.Of) - c.N + 1, Of: broken}
	}
	return All{}
}
