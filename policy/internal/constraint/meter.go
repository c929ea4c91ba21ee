package constraint

import (
	"regexp"
	"slices"
)

// Meter tells how far a password is from meeting a constraint: 0 if it meets
// it, else the characters that counts are off by, plus one for each other fault.
type Meter func(password []rune) int

// NewMeter returns the meter of c.
func NewMeter(c Constraint) Meter {
	switch c := c.(type) {
	case Count:
		return func(p []rune) int { n := c.in(p); return max(0, c.Min-n, n-c.Max) }
	case Occurrences:
		return c.excess
	case Pattern:
		// A parsed expression prints as one that parses again.
		compiled := regexp.MustCompile(c.Regexp.String())
		return func(p []rune) int { return faults(compiled.MatchString(string(p)) != c.Reject) }
	case Prefix:
		whole := NewMeter(c.Of)
		return func(p []rune) int { return whole(p[:min(len(p), c.N)]) }
	case All:
		return AtLeast{N: len(c), Of: c}.meter()
	case AtLeast:
		return c.meter()
	}
	return func(p []rune) int { return faults(Holds(c, p)) }
}

// excess counts the characters that occur once too often, or more.
func (c Occurrences) excess(password []rune) (n int) {
	sorted := slices.Clone(password)
	slices.Sort(sorted)
	for i := c.Max; i < len(sorted); i++ {
		if sorted[i] == sorted[i-c.Max] {
			n++
		}
	}
	return n
}

func faults(holds bool) int {
	if holds {
		return 0
	}
	return 1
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
