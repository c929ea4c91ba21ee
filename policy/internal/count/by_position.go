package count

import (
	"math/big"

	"github.com/pwgate/pwgate/policy/internal/constraint"
	"github.com/pwgate/pwgate/policy/internal/random"
)

// The cells of a state when going by position. After the leaves comes, for each
// class, how many of its characters have occurred once, twice and so on.
const (
	positionCell = iota
	previousClassCell
	previousSeenCell
	firstLeafCell
)

// byPosition builds a password from left to right.
type byPosition struct {
	*Model
	length     constraint.Length
	neighbours bool // whether any leaf compares a character with the one before
	maxSeen    int  // how many occurrences of a character are told apart
	// plateau is the position from which all are alike, which makes the space
	// finite when the length has no upper end.
	plateau int
	next    state
}

// character is a move: any of the characters of a class that have occurred
// equally often, or the previous character again.
type character struct {
	choices     uint32
	class, seen uint16
	same        bool
}

func (m *Model) byPosition(length constraint.Length) *byPosition {
	s := &byPosition{Model: m, length: length, plateau: length.Max}
	s.neighbours = m.has(runLeaf) || m.has(pairsLeaf)
	if length.Max == unbounded {
		s.plateau = length.Min
	}
	for _, l := range m.leaves {
		if l.horizon < MaxLength {
			s.plateau = max(s.plateau, l.horizon)
		}
		if l.kind == occurrencesLeaf && l.max < length.Max {
			s.maxSeen = max(s.maxSeen, l.max)
		}
	}
	s.next = s.start()
	return s
}

func (s *byPosition) start() state {
	return make(state, firstLeafCell+len(s.leaves)+len(s.classes)*s.maxSeen)
}

// usage returns how many characters of the class have occurred 1, 2, … times.
func (s *byPosition) usage(of state, class int) []uint16 {
	return of[firstLeafCell+len(s.leaves)+class*s.maxSeen:][:s.maxSeen]
}

func (s *byPosition) expand(from state, budget *Budget, visit func(character, state)) {
	position := int(from[positionCell])
	offer := func(c character) {
		if position+1 >= s.length.Min && s.take(from, c, 0, budget) {
			visit(c, nil)
		}
		if remaining := s.length.Max - position - 1; remaining > 0 && s.take(from, c, remaining, budget) {
			visit(c, s.next)
		}
	}
	for class := range s.classes {
		s.offerClass(from, class, offer)
	}
}

func (s *byPosition) offerClass(from state, class int, offer func(character)) {
	unused := len(s.classes[class].chars)
	isPrevious := s.neighbours && from[positionCell] > 0 && int(from[previousClassCell]) == class && !s.classes[class].endless
	offerSeen := func(seen, choices int) {
		c := character{class: uint16(class), seen: uint16(seen), choices: uint32(choices)}
		if isPrevious && from[previousSeenCell] == c.seen {
			offer(character{class: c.class, seen: c.seen, choices: 1, same: true})
			c.choices--
		}
		if c.choices > 0 {
			offer(c)
		}
	}
	for i, used := range s.usage(from, class) {
		unused -= int(used)
		offerSeen(i+1, int(used))
	}
	offerSeen(0, unused)
}

// take puts the state after a move into s.next, and reports whether a password
// may come of it.
func (s *byPosition) take(from state, c character, remaining int, budget *Budget) bool {
	budget.Spend(1 + len(from)/24)
	copy(s.next, from)
	now := step{
		position: int(from[positionCell]), remaining: remaining, owed: s.length.Min - int(from[positionCell]) - 1,
		class: int(c.class), previous: int(from[previousClassCell]), same: c.same, seen: int(c.seen),
	}
	cells := s.next[firstLeafCell:][:len(s.leaves)]
	for i, l := range s.leaves {
		if isOpen(cells[i]) {
			if cells[i] = l.advance(cells[i], &now, budget); cells[i] == failed && l.hard {
				return false
			}
		}
	}
	s.next[positionCell] = uint16(min(now.position+1, s.plateau))
	seen := min(now.seen+1, s.maxSeen)
	if seen > now.seen && !s.classes[c.class].endless {
		usage := s.usage(s.next, now.class)
		usage[seen-1]++
		if now.seen > 0 {
			usage[now.seen-1]--
		}
	}
	if s.neighbours {
		s.next[previousClassCell], s.next[previousSeenCell] = c.class, uint16(seen)
	}
	return s.promising(cells, remaining)
}

func (s *byPosition) weigh(dst *big.Int, c character, onward *big.Int) {
	choices := [1]big.Word{big.Word(c.choices)}
	var factor big.Int
	dst.Mul(onward, factor.SetBits(choices[:]))
}

func (s *byPosition) spell(path []character, source *random.Source) []rune {
	password := make([]rune, len(path))
	seen := map[rune]int{}
	for i, c := range path {
		if c.same {
			password[i] = password[i-1]
		}
		// Drawing until the character fits the move is uniform over those that do.
		for fits := c.same; !fits; {
			password[i] = source.Pick(s.classes[c.class].chars)
			repeated := s.neighbours && i > 0 && password[i] == password[i-1]
			fits = !repeated && min(seen[password[i]], s.maxSeen) == int(c.seen)
		}
		if s.maxSeen > 0 {
			seen[password[i]]++
		}
	}
	return password
}
