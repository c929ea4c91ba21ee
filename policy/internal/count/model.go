// Package count counts the passwords that meet a set of constraints, draws one
// of them uniformly, and proves that there are none.
//
// Characters that no constraint tells apart form a class. Passwords are then the
// paths through a graph, in one of two forms: a step for each position, which
// can follow any constraint, or a step for each class, which is far smaller but
// blind to order. Counting the paths from each node gives the total, and
// following edges in proportion to those counts gives a uniform draw.
package count

import (
	"errors"
	"slices"

	"github.com/pwgate/pwgate/policy/internal/constraint"
)

// MaxLength is the most characters that a password can have.
const MaxLength = 1024

const unbounded = constraint.Unbounded

// ErrTooLarge says that the work would not fit the budget.
var ErrTooLarge = errors.New("too many combinations to count")

// Budget limits time and memory. A unit stands for about one edge of a graph:
// some 16 bytes and 100 ns.
type Budget struct {
	left   int
	parent *Budget
}

// NewBudget returns a budget of so many units.
func NewBudget(units int) *Budget { return &Budget{left: units} }

// Part returns a budget of at most so many units, spent from b.
func (b *Budget) Part(units int) *Budget { return &Budget{left: min(units, b.left), parent: b} }

// Spend takes units, and reports whether they were there.
func (b *Budget) Spend(units int) bool {
	for each := b; each != nil; each = each.parent {
		each.left -= units
	}
	return !b.Spent()
}

// Spent reports whether the budget has run out.
func (b *Budget) Spent() bool { return b.left < 0 }

// Model is a set of constraints compiled for one alphabet.
type Model struct {
	length  constraint.Length
	only    []constraint.Chars
	leaves  []*leaf
	root    formula
	classes []class
	// rivals are families of leaves whose minimums no character serves twice.
	rivals [][]int
}

// formula is a leaf, or holds when enough of its parts do.
type formula struct {
	isLeaf bool
	leaf   int
	need   int
	parts  []formula
}

// viable reports whether the formula holds if every open leaf turns out well.
func (f *formula) viable(cells []uint16) bool {
	if f.isLeaf {
		return cells[f.leaf] != failed
	}
	missing := f.need
	for i := 0; i < len(f.parts) && missing > 0; i++ {
		if f.parts[i].viable(cells) {
			missing--
		}
	}
	return missing <= 0
}

// scope is where in the formula a constraint stands.
type scope struct {
	horizon int  // how many characters it sees
	hard    bool // whether every password must meet it
}

// Compile prepares the constraints for counting over the alphabet.
func Compile(all constraint.All, alphabet Alphabet, budget *Budget) (*Model, error) {
	m, err := parse(all)
	if err != nil {
		return nil, err
	}
	if err := m.classify(alphabet, budget); err != nil {
		return nil, err
	}
	m.findRivals()
	return m, nil
}

func parse(all constraint.All) (m *Model, err error) {
	m = &Model{length: constraint.Length{Min: 1, Max: unbounded}}
	m.root = m.add(all, scope{horizon: unbounded, hard: true})
	for _, l := range m.leaves {
		if l.kind == patternLeaf {
			if l.machine, err = newMachine(l.pattern.Regexp); err != nil {
				return nil, err
			}
		}
	}
	return m, nil
}

// Lengths returns the range of lengths that the constraints state outright.
func Lengths(all constraint.All) constraint.Length {
	m := &Model{length: constraint.Length{Min: 1, Max: MaxLength}}
	m.add(all, scope{horizon: unbounded, hard: true})
	return m.length
}

func (m *Model) add(c constraint.Constraint, in scope) formula {
	switch c := c.(type) {
	case constraint.Length:
		return m.addLength(c, in)
	case constraint.Count:
		zone := anywhere
		if c.Inside {
			zone = inside
		}
		return m.addLeaf(leaf{kind: tallyLeaf, has: c.Of.Has, zone: zone, min: c.Min, max: c.Max}, in)
	case constraint.Only:
		if in.hard && in.horizon == unbounded {
			m.only = append(m.only, c.Of)
			return formula{}
		}
		return m.addLeaf(leaf{kind: tallyLeaf, has: c.Of.Not().Has, zone: anywhere}, in)
	case constraint.First:
		in.horizon = unbounded
		return m.addLeaf(leaf{kind: tallyLeaf, has: c.Of.Not().Has, zone: atFirst}, in)
	case constraint.Last:
		return m.addLeaf(leaf{kind: tallyLeaf, has: c.Of.Not().Has, zone: atLast}, in)
	case constraint.Pattern:
		return m.addLeaf(leaf{kind: patternLeaf, pattern: c}, in)
	case constraint.Run:
		return m.addLeaf(leaf{kind: runLeaf, continues: c.Continues, max: c.Max}, in)
	case constraint.Pairs:
		return m.addLeaf(leaf{kind: pairsLeaf, max: c.Max}, in)
	case constraint.Occurrences:
		if c.Max < 1 {
			return formula{need: 1} // Not even an endless class has a character to offer.
		}
		return m.addLeaf(leaf{kind: occurrencesLeaf, max: c.Max}, in)
	case constraint.Prefix:
		in.horizon = min(in.horizon, c.N)
		return m.add(c.Of, in)
	case constraint.All:
		return m.add(constraint.AtLeast{N: len(c), Of: c}, in)
	case constraint.AtLeast:
		in.hard = in.hard && c.N >= len(c.Of)
		f := formula{need: c.N}
		for _, part := range c.Of {
			f.parts = append(f.parts, m.add(part, in))
		}
		return f
	}
	return formula{}
}

// addLength restates a bound on the length of a prefix as one on the whole.
func (m *Model) addLength(c constraint.Length, in scope) formula {
	if c.Min > in.horizon {
		return formula{need: 1}
	}
	if c.Max >= in.horizon {
		c.Max = unbounded
	}
	if in.hard {
		m.length = constraint.Length{Min: max(m.length.Min, c.Min), Max: min(m.length.Max, c.Max)}
		return formula{}
	}
	in.horizon = unbounded
	everything := func(rune) bool { return true }
	return m.addLeaf(leaf{kind: tallyLeaf, has: everything, zone: anywhere, min: c.Min, max: c.Max}, in)
}

func (m *Model) addLeaf(l leaf, in scope) formula {
	if l.min > MaxLength || l.min > l.max {
		return formula{need: 1}
	}
	if l.max >= MaxLength {
		l.max = unbounded
	}
	l.scope = in
	m.leaves = append(m.leaves, &l)
	return formula{isLeaf: true, leaf: len(m.leaves) - 1}
}

// findRivals picks disjoint minimums greedily in two orders, since neither the
// narrowest sets nor the largest minimums always make the strongest family.
func (m *Model) findRivals() {
	var minimums []int
	for i, l := range m.leaves {
		if l.kind == tallyLeaf && l.hard && l.min > 0 {
			minimums = append(minimums, i)
		}
	}
	slices.SortStableFunc(minimums, func(a, b int) int { return m.leaves[b].min - m.leaves[a].min })
	largestFirst := m.disjoint(minimums)
	slices.SortStableFunc(minimums, func(a, b int) int { return len(m.leaves[a].classes()) - len(m.leaves[b].classes()) })
	m.rivals = [][]int{largestFirst, m.disjoint(minimums)}
}

func (m *Model) disjoint(candidates []int) (family []int) {
	var taken []int
	for _, i := range candidates {
		classes := m.leaves[i].classes()
		if !slices.ContainsFunc(classes, func(c int) bool { return slices.Contains(taken, c) }) {
			family, taken = append(family, i), append(taken, classes...)
		}
	}
	return family
}

// promising reports whether the constraints might be met with so many
// characters still to come.
func (m *Model) promising(cells []uint16, remaining int) bool {
	for _, family := range m.rivals {
		owed := 0
		for _, i := range family {
			if isOpen(cells[i]) {
				owed += max(0, m.leaves[i].min-int(cells[i]))
			}
		}
		if owed > remaining {
			return false
		}
	}
	return m.root.viable(cells)
}

// Orderless reports whether, in passwords of up to so many characters, c cares
// only about which characters occur and which stand first and last.
func Orderless(c constraint.Constraint, length int) bool {
	m := &Model{}
	m.add(c, scope{horizon: unbounded, hard: true})
	return m.orderless(length)
}

func (m *Model) orderless(length int) bool {
	return !slices.ContainsFunc(m.leaves, func(l *leaf) bool {
		countable := l.kind == tallyLeaf || l.kind == occurrencesLeaf && l.hard
		return !countable || l.horizon < length
	})
}

func (m *Model) has(kind leafKind) bool {
	return slices.ContainsFunc(m.leaves, func(l *leaf) bool { return l.kind == kind })
}
