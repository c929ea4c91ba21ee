package count

import "github.com/pwgate/pwgate/policy/internal/constraint"

type leafKind uint8

const (
	tallyLeaf leafKind = iota
	patternLeaf
	runLeaf
	pairsLeaf
	occurrencesLeaf
)

// zone is the part of a password in which a tally counts.
type zone uint8

const (
	anywhere zone = iota
	inside
	atFirst
	atLast
)

func (z zone) covers(first, last bool) bool {
	switch z {
	case inside:
		return !first && !last
	case atFirst:
		return first
	case atLast:
		return last
	default:
		return true
	}
}

// A leaf keeps its progress in one cell: a count, the length of a run or the
// state of a pattern. As soon as the outcome is certain the cell forgets the
// detail, which lets states merge.
const (
	passed = 0xFFFE
	failed = 0xFFFF
)

func isOpen(cell uint16) bool { return cell < passed }

func settled(holds bool) uint16 {
	if holds {
		return passed
	}
	return failed
}

// leaf is a constraint that has no others inside it.
type leaf struct {
	kind leafKind
	scope
	min, max int

	has    func(rune) bool
	zone   zone
	member []bool // by class

	pattern constraint.Pattern
	machine *machine

	continues func(previous, next rune) bool
	follows   [][]bool // by the classes of two different characters
	repeats   []bool   // by the class of a character that comes twice
}

// classes lists the classes that a tally counts.
func (l *leaf) classes() (classes []int) {
	for class, is := range l.member {
		if is {
			classes = append(classes, class)
		}
	}
	return classes
}

// hold returns the cell for a count that can grow by at most remaining.
func (l *leaf) hold(count, remaining int) uint16 {
	switch {
	case count > l.max || count+remaining < l.min:
		return failed
	case count >= l.min && (l.max == unbounded || count+remaining <= l.max):
		return passed
	}
	return uint16(count)
}

// step is one character, as the leaves see it.
type step struct {
	position  int
	remaining int // the most characters that can follow
	owed      int // the fewest that must
	class     int
	previous  int  // the class of the character before
	same      bool // whether it is that very character
	seen      int  // how often it has occurred before
}

// advance returns what an open cell becomes with one more character.
func (l *leaf) advance(cell uint16, s *step, budget *Budget) uint16 {
	remaining := s.remaining
	if l.horizon != unbounded {
		remaining = min(remaining, l.horizon-s.position-1)
	}
	count := int(cell)
	switch l.kind {
	case tallyLeaf:
		if l.member[s.class] && l.zone.covers(s.position == 0, remaining == 0) {
			count++
		}
		if l.zone == atFirst {
			remaining = 0
		}
	case pairsLeaf:
		if s.same {
			count++
		}
	case runLeaf:
		if !l.continuedBy(s) {
			count = 0
		}
		count++
	case occurrencesLeaf:
		if s.seen >= l.max || remaining == 0 {
			return settled(s.seen < l.max)
		}
	case patternLeaf:
		return l.advancePattern(cell, s.class, span{min(s.owed, remaining), remaining}, budget)
	}
	return l.hold(count, l.growth(remaining))
}

// growth keeps a bound on occurrences open, as its cell holds no count.
func (l *leaf) growth(remaining int) int {
	if l.kind == occurrencesLeaf {
		return unbounded
	}
	return remaining
}

func (l *leaf) continuedBy(s *step) bool {
	if s.same {
		return l.repeats[s.class]
	}
	return s.position > 0 && l.follows[s.previous][s.class]
}

func (l *leaf) advancePattern(cell uint16, class int, left span, budget *Budget) uint16 {
	next := l.machine.next(cell, class, budget)
	if isOpen(next) && left.most == 0 {
		next = settled(l.machine.states[next].matchesAtEnd)
	}
	if isOpen(next) {
		return l.machine.pruned(next, left, budget)
	}
	return settled((next == passed) != l.pattern.Reject)
}
