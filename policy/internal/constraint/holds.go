package constraint

import "slices"

// Holds reports whether the password meets the constraint. Most rules are
// checked through it, so the checker and the generator cannot drift apart.
// A [Pattern] is its rule's to match, and never holds here.
func Holds(c Constraint, password []rune) bool {
	switch c := c.(type) {
	case Length:
		return c.Min <= len(password) && len(password) <= c.Max
	case Count:
		n := c.in(password)
		return c.Min <= n && n <= c.Max
	case Only:
		return !slices.ContainsFunc(password, func(char rune) bool { return !c.Of.Has(char) })
	case First:
		return len(password) == 0 || c.Of.Has(password[0])
	case Last:
		return len(password) == 0 || c.Of.Has(password[len(password)-1])
	case Run:
		return c.longestIn(password) <= c.Max
	case Pairs:
		return adjacentPairs(password) <= c.Max
	case Occurrences:
		sorted := slices.Sorted(slices.Values(password))
		return Run{Continues: func(a, b rune) bool { return a == b }}.longestIn(sorted) <= c.Max
	case All:
		return holding(c, password) == len(c)
	case AtLeast:
		return holding(c.Of, password) >= c.N
	}
	return false
}

func (c Count) in(password []rune) (n int) {
	for i, char := range password {
		if (!c.Inside || i > 0 && i < len(password)-1) && c.Of.Has(char) {
			n++
		}
	}
	return n
}

func (r Run) longestIn(password []rune) (longest int) {
	length := 0
	for i, char := range password {
		if i == 0 || !r.Continues(password[i-1], char) {
			length = 0
		}
		length++
		longest = max(longest, length)
	}
	return longest
}

func adjacentPairs(password []rune) (n int) {
	for i := 1; i < len(password); i++ {
		if password[i] == password[i-1] {
			n++
		}
	}
	return n
}

func holding(constraints []Constraint, password []rune) (n int) {
	for _, c := range constraints {
		if Holds(c, password) {
			n++
		}
	}
	return n
}
