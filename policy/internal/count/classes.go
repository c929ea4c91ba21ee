package count

import (
	"slices"

	"github.com/pwgate/pwgate/policy/internal/constraint"
)

// maxRunChars bounds the table of which character continues from which.
const maxRunChars = 512

// sets returns the sets of characters that the leaves tell apart.
func (m *Model) sets() (sets []func(rune) bool) {
	for _, l := range m.leaves {
		if l.kind == tallyLeaf {
			sets = append(sets, l.has)
		}
		if l.kind == patternLeaf {
			sets = append(sets, l.machine.sets()...)
		}
	}
	return sets
}

// classify divides the allowed part of the alphabet into classes.
func (m *Model) classify(alphabet Alphabet, budget *Budget) error {
	var atoms []class
	var examples []rune
	for _, atom := range alphabet.atoms {
		if !slices.ContainsFunc(m.only, func(only constraint.Chars) bool { return !only.Has(atom.chars[0]) }) {
			atoms, examples = append(atoms, atom), append(examples, atom.chars[0])
		}
	}
	sets := m.sets()
	if !budget.Spend(50 + len(atoms)*len(sets)/4) {
		return ErrTooLarge
	}
	for _, members := range partition(examples, sets) {
		var merged class
		for _, i := range members {
			merged.chars = append(merged.chars, atoms[i].chars[:min(endlessSize, len(atoms[i].chars))]...)
			merged.endless = merged.endless || atoms[i].endless
		}
		m.classes = append(m.classes, merged)
	}
	if m.has(runLeaf) {
		if err := m.splitForRuns(budget); err != nil {
			return err
		}
	}
	m.tabulate()
	return nil
}

// splitForRuns divides classes until swapping two characters of one class
// changes no run. Under a ban on repeats that leaves the digits together; under
// one on alphabetical order each letter stands alone.
func (m *Model) splitForRuns(budget *Budget) error {
	var chars []rune
	for _, c := range m.classes {
		if !c.endless {
			chars = append(chars, c.chars...)
		}
	}
	runs := slices.DeleteFunc(slices.Clone(m.leaves), func(l *leaf) bool { return l.kind != runLeaf })
	if len(chars) > maxRunChars || len(runs) > 64 || !budget.Spend(len(chars)*len(chars)*len(runs)/4) {
		return ErrTooLarge
	}
	links := newLinks(chars, runs)
	var split []class
	offset := 0
	for _, c := range m.classes {
		if c.endless {
			split = append(split, c)
			continue
		}
		var leaders []int
		base := len(split)
		for i, r := range c.chars {
			at := slices.IndexFunc(leaders, func(leader int) bool { return links.swappable(leader, offset+i) })
			if at < 0 {
				at, leaders, split = len(leaders), append(leaders, offset+i), append(split, class{})
			}
			split[base+at].chars = append(split[base+at].chars, r)
		}
		offset += len(c.chars)
	}
	m.classes = split
	return nil
}

// links has, for two characters, a bit for each run that the second continues.
type links [][]uint64

func newLinks(chars []rune, runs []*leaf) links {
	table := make(links, len(chars))
	for a := range chars {
		table[a] = make([]uint64, len(chars))
		for b := range chars {
			for bit, run := range runs {
				if run.continues(chars[a], chars[b]) {
					table[a][b] |= 1 << bit
				}
			}
		}
	}
	return table
}

func (t links) swappable(a, b int) bool {
	for other := range t {
		if other != a && other != b && (t[a][other] != t[b][other] || t[other][a] != t[other][b]) {
			return false
		}
	}
	return t[a][a] == t[b][b] && t[a][b] == t[b][a]
}

// tabulate restates the leaves in terms of classes.
func (m *Model) tabulate() {
	examples := make([]rune, len(m.classes))
	for i, c := range m.classes {
		examples[i] = c.chars[0]
	}
	for _, l := range m.leaves {
		switch l.kind {
		case tallyLeaf:
			for _, example := range examples {
				l.member = append(l.member, l.has(example))
			}
		case patternLeaf:
			l.machine.start(examples)
		case runLeaf:
			l.tabulateRun(m.classes)
		case pairsLeaf, occurrencesLeaf:
		}
	}
}

func (l *leaf) tabulateRun(classes []class) {
	for _, from := range classes {
		follows := make([]bool, len(classes))
		for i, to := range classes {
			// The last character differs from the first wherever a class has two.
			follows[i] = !from.endless && !to.endless && l.continues(from.chars[0], to.chars[len(to.chars)-1])
		}
		l.follows = append(l.follows, follows)
		l.repeats = append(l.repeats, l.continues(from.chars[0], from.chars[0]))
	}
}
