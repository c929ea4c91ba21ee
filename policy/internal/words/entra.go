package words

import (
	"unicode/utf8"

	"github.com/pwgate/pwgate/policy/internal/words/fst"
)

const (
	// PassingPoints is the score at which Entra accepts a password.
	PassingPoints = 5
	// A shorter term is within one edit of too much, and Entra has none.
	minFuzzyTerm = 4
)

// Points scores text by Microsoft Entra's published method: a point for each
// term found, exact matches first and then those within one edit, and a point
// for each character left. Counting stops at PassingPoints.
func (l *List) Points(text string) (points int, err error) {
	key := l.form.AppendKey(nil, text)
	err = l.search(func(g *fst.Graph) {
		terms := exactTerms(g, key)
		points = len(terms)
		gapStart := 0
		for _, term := range append(terms, span{len(key), len(key)}) {
			points += fuzzyPoints(g, key[gapStart:term.start], PassingPoints-points)
			gapStart = term.end
		}
	})
	return min(points, PassingPoints), err
}

type span struct{ start, end int }

// exactTerms chooses the occurrences of terms that leave the fewest points.
func exactTerms(g *fst.Graph, key []byte) []span {
	type choice struct{ points, termEnd int }
	best := make([]choice, len(key)+1) // for the text from each offset on
	root := g.Root()
	for start := len(key) - 1; start >= 0; start-- {
		_, size := utf8.DecodeRune(key[start:])
		best[start].points = 1 + best[start+size].points
		eachEntryAt(g, root, key, start, func(end int) {
			if points := 1 + best[end].points; points <= best[start].points {
				best[start] = choice{points, end}
			}
		})
	}
	var terms []span
	for at := 0; at < len(key); at++ {
		if end := best[at].termEnd; end > 0 {
			terms = append(terms, span{at, end})
			at = end - 1
		}
	}
	return terms
}

// fuzzyPoints returns the fewest points for a gap between exact terms, or limit
// if that is less. It searches breadth first, so a long gap costs no more than
// the part of it that limit points can cover.
func fuzzyPoints(g *fst.Graph, gap []byte, limit int) int {
	reached := make([]bool, len(gap)+1)
	reached[0] = true
	frontier := []int{0}
	points := 0
	for ; points < limit && !reached[len(gap)]; points++ {
		var next []int
		reach := func(end int) {
			if !reached[end] {
				reached[end], next = true, append(next, end)
			}
		}
		for _, start := range frontier {
			_, size := utf8.DecodeRune(gap[start:])
			reach(start + size)
			eachNearEntryAt(g, gap, start, reach)
		}
		frontier = next
	}
	return points
}

// eachNearEntryAt calls visit with each end for which text[start:end] is one
// inserted, dropped or changed character away from an entry.
func eachNearEntryAt(g *fst.Graph, text []byte, start int, visit func(end int)) {
	node, at := g.Root(), start
	for matched := 0; ; matched++ {
		finish := func(from fst.Node, resume, termLength int) {
			eachEntryAt(g, from, text, resume, func(end int) {
				if termLength+utf8.RuneCount(text[resume:end]) >= minFuzzyTerm {
					visit(end)
				}
			})
		}
		_, size := utf8.DecodeRune(text[at:]) // 0 at the end
		finish(node, at+size, matched)
		eachNextCharacter(g, node, nil, func(next fst.Node) {
			finish(next, at, matched+1)
			finish(next, at+size, matched+1)
		})
		if size == 0 {
			return
		}
		for ; size > 0; at, size = at+1, size-1 {
			var ok bool
			if node, _, ok = g.Step(node, text[at]); !ok {
				return
			}
		}
	}
}

// eachNextCharacter visits the nodes that are one whole character further on.
func eachNextCharacter(g *fst.Graph, node fst.Node, begun []byte, visit func(fst.Node)) {
	var labels [64]byte
	var character [utf8.UTFMax]byte
	known := copy(character[:], begun)
	for _, label := range g.AppendLabels(labels[:0], node) {
		next, _, _ := g.Step(node, label)
		if character[known] = label; utf8.FullRune(character[:known+1]) {
			visit(next)
		} else {
			eachNextCharacter(g, next, character[:known+1], visit)
		}
	}
}
