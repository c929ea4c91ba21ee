package count

import (
	"math/big"
	"slices"

	"github.com/pwgate/pwgate/policy/internal/constraint"
	"github.com/pwgate/pwgate/policy/internal/random"
)

// The cells of a state when going by class; the leaves follow as by position.
const (
	classCell = iota
	usedCell
	endsCell
)

// The first and the last position, as bits.
const (
	firstEnd = 1 << iota
	lastEnd
	bothEnds = firstEnd | lastEnd
)

// byClass decides, one class after the other, how many positions each gets.
// A tally is settled after the last class it counts, so states stay few even
// when large minimums fill a long password.
type byClass struct {
	*Model
	// ends holds the positions that are given out apart from the others: both if
	// any leaf treats them specially, else none.
	ends     uint16
	pool     constraint.Length // how many other positions there are
	enough   int               // a share beyond this changes no leaf
	closesAt []int             // by leaf: the last class it counts
	fillings *fillings
	next     state
}

// share is a move: a class takes some ends, and some of the free positions.
type share struct{ class, ends, taken, free uint16 }

func (s share) size() int { return int(s.taken + s.ends&firstEnd + s.ends/lastEnd) }

// byClass needs a model that is orderless, and a length of two or more.
func (m *Model) byClass(length constraint.Length) *byClass {
	s := &byClass{Model: m, pool: length, fillings: &fillings{limit: unbounded}}
	s.pool.Max = min(length.Max, MaxLength)
	for _, l := range m.leaves {
		s.closesAt = append(s.closesAt, slices.Max(append(l.classes(), 0)))
		s.enough = max(s.enough, l.min, length.Min)
		if l.zone != anywhere {
			s.ends = bothEnds
		}
		if l.kind == occurrencesLeaf && l.max < s.pool.Max {
			s.fillings.limit = min(s.fillings.limit, l.max)
		}
	}
	s.enough = max(s.enough, length.Min)
	if s.ends == bothEnds {
		s.pool = constraint.Length{Min: s.pool.Min - 2, Max: s.pool.Max - 2}
	}
	s.next = s.start()
	return s
}

func (s *byClass) start() state {
	start := make(state, firstLeafCell+len(s.leaves))
	for i, l := range s.leaves {
		if l.kind == occurrencesLeaf {
			start[firstLeafCell+i] = passed // No filling breaks it.
		}
	}
	return start
}

func (s *byClass) expand(from state, budget *Budget, visit func(share, state)) {
	class, used := int(from[classCell]), int(from[usedCell])
	if class == len(s.classes) {
		return
	}
	free, freeEnds := s.pool.Max-used, s.ends&^from[endsCell]
	isLast := class == len(s.classes)-1
	least, capacity := 0, MaxLength
	if isLast {
		least = max(0, s.pool.Min-used)
	}
	if c := s.classes[class]; !c.endless {
		capacity = len(c.chars) * min(s.fillings.limit, MaxLength)
	}
	for ends := range uint16(bothEnds + 1) {
		if ends&^freeEnds != 0 || isLast && ends != freeEnds {
			continue
		}
		for taken := least; taken <= min(free, s.enough); taken++ {
			move := share{class: uint16(class), ends: ends, taken: uint16(taken), free: uint16(free)}
			budget.Spend(1 + len(from)/24)
			switch {
			case move.size() > capacity || !s.take(from, move):
			case isLast:
				visit(move, nil)
			default:
				visit(move, s.next)
			}
		}
	}
}

// take puts the state after a move into s.next, and reports whether a password
// may come of it.
func (s *byClass) take(from state, move share) bool {
	copy(s.next, from)
	s.next[classCell]++
	s.next[usedCell] += move.taken
	s.next[endsCell] |= move.ends
	remaining := share{taken: move.free - move.taken, ends: s.ends &^ s.next[endsCell]}
	cells := s.next[firstLeafCell:]
	for i, l := range s.leaves {
		if !isOpen(cells[i]) {
			continue
		}
		count, growth := int(cells[i]), 0
		if l.member[move.class] {
			count += move.within(l.zone)
		}
		if int(move.class) < s.closesAt[i] {
			growth = remaining.within(l.zone)
		}
		cells[i] = l.hold(count, growth)
	}
	return s.promising(cells, remaining.size())
}

// within returns how many of the share's positions lie in the zone.
func (s share) within(z zone) int {
	switch z {
	case inside:
		return int(s.taken)
	case atFirst:
		return int(s.ends & firstEnd)
	case atLast:
		return int(s.ends / lastEnd)
	default:
		return s.size()
	}
}

func (s *byClass) weigh(dst *big.Int, move share, onward *big.Int) {
	dst.Mul(onward, s.fillings.ways(len(s.classes[move.class].chars), move))
}

// spell shuffles the inner positions. That is unbiased here because the shares
// were drawn in proportion to the passwords that they give.
func (s *byClass) spell(path []share, source *random.Source) []rune {
	var first, last []rune
	inner := make([]rune, 0, s.pool.Max+2)
	for _, move := range path {
		chars := s.fillings.draw(s.classes[move.class].chars, move.size(), source)
		if move.ends&firstEnd != 0 {
			first, chars = chars[:1], chars[1:]
		}
		if move.ends&lastEnd != 0 {
			last, chars = chars[:1], chars[1:]
		}
		inner = append(inner, chars...)
	}
	source.Shuffle(inner)
	return append(slices.Insert(inner, 0, first...), last...)
}
