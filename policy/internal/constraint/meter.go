package constraint

import (
	"regexp"
	"slices"
)

// Meter tells how far a password is from meeting a constraint: 0 if it meets
// it, else roughly the number of characters that would have to change.
type Meter func(password []rune) int

// NewMeter returns the meter of c.
func NewMeter(c Constraint) Meter {
	switch c := c.(type) {
	case Length:
		return func(p []rune) int { return outside(len(p), c.Min, c.Max) }
	case Count:
		return c.shortfall
	case Only:
		return func(p []rune) int { return len(p) - c.Of.countIn(p) }
	case First:
		return NewMeter(Prefix{N: 1, Of: Only(c)})
	case Last:
		only := NewMeter(Only(c))
		return func(p []rune) int { return only(p[max(0, len(p)-1):]) }
	case Pattern:
		return c.meter()
	case Run:
		return c.shortfall
	case Pairs:
		return c.shortfall
	case Occurrences:
		return c.shortfall
	case Prefix:
		whole := NewMeter(c.Of)
		return func(p []rune) int { return whole(p[:min(len(p), c.N)]) }
	case All:
		return AtLeast{N: len(c), Of: c}.meter()
	case AtLeast:
		return c.meter()
	}
	return func([]rune) int { return 0 }
}

func outside(n, low, high int) int { return max(0, low-n, n-high) }

func (c Chars) countIn(password []rune) int {
	n := 0
	for _, r := range password {
		if c.Has(r) {
			n++
		}
	}
	return n
}

func (c Count) shortfall(p []rune) int {
	if c.Inside && len(p) > 0 {
		p = p[1:max(1, len(p)-1)]
	}
	return outside(c.Of.countIn(p), c.Min, c.Max)
}

func (c Pattern) meter() Meter {
	// A parsed expression prints as one that parses again.
	compiled := regexp.MustCompile(c.Regexp.String())
	return func(p []rune) int {
		if compiled.MatchString(string(p)) == c.Reject {
			return 1
		}
		return 0
	}
}

func (c Run) shortfall(p []rune) int {
	run, excess := 0, 0
	for i := range p {
		if i == 0 || !c.Continues(p[i-1], p[i]) {
			run = 0
		}
		if run++; run > c.Max {
			excess++
		}
	}
	return excess
}

func (c Pairs) shortfall(p []rune) int {
	pairs := 0
	for i := 1; i < len(p); i++ {
		if p[i-1] == p[i] {
			pairs++
		}
	}
	return outside(pairs, 0, c.Max)
}

func (c Occurrences) shortfall(p []rune) int {
	sorted := slices.Clone(p)
	slices.Sort(sorted)
	return Run{Continues: func(a, b rune) bool { return a == b }, Max: c.Max}.shortfall(sorted)
}

func (c AtLeast) meter() Meter {
	if c.N > len(c.Of) {
		return func([]rune) int { return 1 }
	}
	meters := make([]Meter, len(c.Of))
	for i, part := range c.Of {
		meters[i] = NewMeter(part)
	}
	return func(p []rune) int {
		gaps := make([]int, 0, 16)
		for _, meter := range meters {
			gaps = append(gaps, meter(p))
		}
		slices.Sort(gaps)
		total := 0
		for _, gap := range gaps[:max(0, c.N)] {
			total += gap
		}
		return total
	}
}
