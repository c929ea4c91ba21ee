package strength

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/pwgate/pwgate/policy/internal/fold"
	"github.com/pwgate/pwgate/policy/internal/words"
	"github.com/pwgate/pwgate/policy/internal/words/fst"
)

const (
	// maxWordLength lets a word's look-alikes be a set of bits.
	maxWordLength     = 64
	minPersonalLength = 3
	maxPersonalTerms  = 64
)

var kindPatterns = [...]Patterns{
	words.KindPassword: CommonPassword,
	words.KindWord:     Word,
	words.KindName:     Name,
	words.KindCalendar: Calendar,
}

// opening is where two characters lead in the index, and the ranking so far.
// Until it is looked up it is zero.
type opening struct{ node, ranking int32 }

// openings spare every walk its first two steps, which have the most edges to search.
type openings [utf8.RuneSelf][utf8.RuneSelf]opening

const nowhere = -1

// matchRanked finds the ranked words at the start.
func (s *search) matchRanked() {
	first, second := s.lower[s.start], s.lower[s.start+1]
	s.matchOpening(first, second, 0)
	secondLetters := words.LookAlikes(second)
	for _, letter := range secondLetters {
		s.matchOpening(first, letter, 0b10)
	}
	for _, firstLetter := range words.LookAlikes(first) {
		s.matchOpening(firstLetter, second, 0b01)
		for _, letter := range secondLetters {
			s.matchOpening(firstLetter, letter, 0b11)
		}
	}
}

func (s *search) matchOpening(first, second rune, swapped uint64) {
	if first >= utf8.RuneSelf || second >= utf8.RuneSelf {
		return
	}
	known := new(opening)
	if s.openings != nil {
		known = &s.openings[first][second]
	}
	if *known == (opening{}) {
		*known = s.lookUpOpening(byte(first), byte(second))
	}
	if known.node != nowhere {
		s.walkRanked(fst.Node(known.node), s.start+2, uint64(known.ranking), swapped)
	}
}

func (s *search) lookUpOpening(first, second byte) opening {
	if node, output, ok := s.ranked.Step(s.ranked.Root(), first); ok {
		if node, more, ok := s.ranked.Step(node, second); ok {
			return opening{int32(node), int32(output + more)}
		}
	}
	return opening{node: nowhere}
}

// walkRanked follows the index along the text from at, and branches where a
// character may stand for a letter. The index bounds the branching, and so does
// the budget: the ranking so far is the best of any word that goes on from here.
// Bit i of swapped is set if the word's character i is such a look-alike.
func (s *search) walkRanked(node fst.Node, at int, ranking, swapped uint64) {
	budget := s.budget
	if swapped != 0 {
		budget /= 2
	}
	for ; words.Ranking(ranking).Guesses() < budget; at++ {
		if last, final := s.ranked.Final(node); final {
			s.offerRanked(at, words.Ranking(ranking+last), swapped)
		}
		if at == len(s.lower) {
			return
		}
		r := s.lower[at]
		for _, letter := range []byte(words.LookAlikes(r)) {
			if next, output, ok := s.ranked.Step(node, letter); ok {
				s.walkRanked(next, at+1, ranking+output, swapped|1<<(at-s.start))
			}
		}
		next, output, ok := s.ranked.Step(node, byte(r))
		if !ok || r >= utf8.RuneSelf {
			return
		}
		node, ranking = next, ranking+output
	}
}

func (s *search) offerRanked(end int, ranking words.Ranking, swapped uint64) {
	patterns := kindPatterns[ranking.Kind()]
	if ranking.Reversed() {
		patterns |= Reversed
	}
	s.offerWord(end, ranking.Guesses(), swapped, patterns)
}

func (s *search) offerWord(end int, guesses float64, swapped uint64, patterns Patterns) {
	if guesses >= s.budget {
		return
	}
	if swapped != 0 {
		guesses, patterns = guesses*lookAlikeVariations(s.lower[s.start:end], swapped), patterns|LookAlike
	}
	s.offer(end, guesses*s.caseVariations(s.start, end), patterns)
}

// personalTerms returns each detail, whole and in its words and numbers, folded,
// with and without accents. A term's rank is its place.
func personalTerms(details []string) [][]rune {
	var terms [][]rune
	add := func(text string) {
		if length := utf8.RuneCountInString(text); length < minPersonalLength || length > maxWordLength || len(terms) == maxPersonalTerms {
			return
		}
		term := []rune(text)
		if !slices.ContainsFunc(terms, func(known []rune) bool { return slices.Equal(known, term) }) {
			terms = append(terms, term)
		}
	}
	for _, detail := range details {
		folded := strings.Map(words.Fold, norm.NFC.String(detail))
		for _, spelling := range slices.Compact([]string{folded, fold.CaseAndAccents(detail)}) {
			add(spelling)
			for _, belongs := range []func(rune) bool{unicode.IsLetter, unicode.IsDigit} {
				for part := range strings.FieldsFuncSeq(spelling, func(r rune) bool { return !belongs(r) }) {
					add(part)
				}
			}
		}
	}
	return terms
}

func (s *search) matchPersonal() {
	for i, term := range s.details {
		end := s.start + len(term)
		if end > len(s.lower) {
			continue
		}
		if swapped, ok := spells(s.lower[s.start:end], term, false); ok {
			s.offerWord(end, float64(i+1), swapped, Personal)
		} else if swapped, ok := spells(s.lower[s.start:end], term, true); ok {
			s.offerWord(end, float64(2*(i+1)), swapped, Personal|Reversed)
		}
	}
}

// spells reports whether text is the term, and which of its characters are look-alikes.
func spells(text, term []rune, backwards bool) (swapped uint64, ok bool) {
	for i, r := range text {
		want := term[i]
		if backwards {
			want = term[len(term)-1-i]
		}
		if r == want {
			continue
		}
		if !strings.ContainsRune(words.LookAlikes(r), want) {
			return 0, false
		}
		swapped |= 1 << i
	}
	return swapped, true
}
