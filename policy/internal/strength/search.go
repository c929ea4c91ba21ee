package strength

import (
	"math"
	"slices"

	"github.com/pwgate/pwgate/policy/internal/words"
	"github.com/pwgate/pwgate/policy/internal/words/fst"
)

// A reading of k parts takes k! × (the product of their guesses) + 10,000^(k-1)
// guesses: the guesser knows neither the parts' order nor their number. The
// second term alone brings six parts to the cap.
const maxParts = 5

var (
	partOrders = [maxParts + 2]float64{1, 1, 2, 6, 24, 120, 720}
	fewerParts = [maxParts + 2]float64{0, 0, 1e4, 1e8, 1e12, 1e16, maxGuesses}
)

const (
	// guessesPerCharacter prices what no pattern explains. It is far below the
	// size of any alphabet, because people's choices are far from random.
	guessesPerCharacter = 10
	// minPartGuesses is the least that a pattern costs as part of a longer password.
	minPartGuesses = 50
	// minNumberGuesses is that of a year or "123", the first things that are added.
	minNumberGuesses = 20
)

// estimator holds the working memory of one estimate at a time.
type estimator struct {
	ranked          fst.Graph
	openings        *openings
	written, folded []rune
	details         [][]rune
	idle            []*search // one is in use for each level of repeats within repeats
	units           map[string]Estimate
	unitAllowance   int
}

// forget leaves nothing of the password in the pool.
func (e *estimator) forget() {
	clear(e.written)
	clear(e.folded)
	e.written, e.folded, e.details, e.units = e.written[:0], e.folded[:0], nil, nil
}

// reading is the cheapest way known to read the text up to some place.
type reading struct {
	product  float64 // of its parts' guesses; 0 if there is no such reading
	patterns Patterns
}

func (r *reading) improve(product float64, patterns Patterns) {
	if r.product == 0 || product < r.product {
		*r = reading{product, patterns}
	}
}

// readings are indexed by their number of parts.
type readings [maxParts + 1]reading

// search finds the cheapest reading of a text, from left to right.
type search struct {
	*estimator
	text, lower []rune
	// closed holds for each place the readings whose last pattern ends there.
	closed []closedReadings
	runs   []run
	best   Estimate

	// Matchers offer patterns that begin at start, each continuing one of before.
	start  int
	before readings
	// budget is the price from which such a pattern cannot improve on best.
	budget float64
	// onlyLast is set if no reading with a part after that pattern can. Three parts
	// cost 10^8, so for most real passwords only the start and the end matter.
	onlyLast bool
	ending   ending
}

// ending is what the text ends in. It is worked out when first needed.
type ending struct {
	known, walk, digit bool
	// words has bit i set if the last i characters may be a ranked word.
	words uint64
}

type closedReadings struct {
	readings
	any bool
}

func (e *estimator) estimate(text, lower []rune) Estimate {
	var s *search
	if last := len(e.idle) - 1; last >= 0 {
		s, e.idle = e.idle[last], e.idle[:last]
	} else {
		s = &search{estimator: e}
	}
	s.text, s.lower, s.ending = text, lower, ending{}
	s.closed = slices.Grow(s.closed[:0], len(text)+1)[:len(text)+1]
	clear(s.closed)
	s.best = patternless(len(text))
	s.findRuns()
	s.sweep()
	e.idle = append(e.idle, s)
	return s.best
}

func unexplained(length int) float64 { return math.Pow10(length) }

func (s *search) sweep() {
	var open readings // those that end in unexplained characters
	s.closed[0].readings[0].product, s.closed[0].any = 1, true
	for s.start = 0; s.start < len(s.text)-1; s.start++ {
		s.before = open
		if here := &s.closed[s.start]; here.any {
			for parts, r := range here.readings[:maxParts] {
				if r.product != 0 {
					s.before[parts].improve(r.product, r.patterns)
					open[parts+1].improve(r.product, r.patterns)
				}
			}
		}
		for parts := range open {
			open[parts].product *= guessesPerCharacter
		}
		if s.setBudget(); s.start == 0 || s.budget > minNumberGuesses {
			s.match()
		}
	}
}

func (s *search) setBudget() {
	s.budget, s.onlyLast = 0, true
	for parts := 0; parts < maxParts && fewerParts[parts+1] < s.best.Guesses; parts++ {
		if product := s.before[parts].product; product != 0 {
			s.budget = max(s.budget, (s.best.Guesses-fewerParts[parts+1])/(partOrders[parts+1]*product))
			s.onlyLast = s.onlyLast && total(parts+2, product*minNumberGuesses*guessesPerCharacter) >= s.best.Guesses
		}
	}
}

func (s *search) match() {
	last := len(s.text) - 1
	if s.onlyLast && !s.ending.known {
		s.ending = ending{true, s.walksAt(last+1-minWalkLength) != 0, isDigit(s.text[last]), words.RankedEndings(s.lower)}
	}
	if !s.onlyLast || s.ending.words&(1<<(len(s.text)-s.start)) != 0 {
		s.matchRanked()
	}
	if !s.onlyLast || s.ending.digit {
		s.matchDates()
	}
	if !s.onlyLast || s.ending.walk {
		s.matchKeyboardWalks()
	}
	s.matchPersonal()
	s.matchSequence()
	s.matchRepeats()
}

// offer continues the readings before the start with a pattern up to end.
func (s *search) offer(end int, guesses float64, patterns Patterns) {
	if s.onlyLast && end < len(s.text) {
		return
	}
	if end-s.start < len(s.text) {
		if patterns&(Year|Sequence) != 0 && isDigit(s.text[s.start]) {
			guesses = max(guesses, minNumberGuesses)
		} else {
			guesses = max(guesses, minPartGuesses)
		}
	}
	if guesses >= s.budget || guesses >= unexplained(end-s.start) {
		return
	}
	link, linkGuesses := linkAt(s.lower[end:])
	for parts, r := range s.before[:maxParts] {
		if r.product == 0 {
			continue
		}
		s.close(end, parts+1, r.product*guesses, r.patterns|patterns)
		if link > 0 {
			s.close(end+link, parts+1, r.product*guesses*linkGuesses*s.caseVariations(end, end+link), r.patterns|patterns)
		}
	}
}

// close records a reading up to end, and what it costs if the rest stays unexplained.
func (s *search) close(end, parts int, product float64, patterns Patterns) {
	if total(parts, product) >= s.best.Guesses {
		return
	}
	s.closed[end].readings[parts].improve(product, patterns)
	s.closed[end].any = true
	if rest := len(s.text) - end; rest > 0 {
		parts, product = parts+1, product*unexplained(rest)
	}
	if guesses := total(parts, product); guesses < s.best.Guesses {
		s.best = Estimate{guesses, patterns}
	}
}

func total(parts int, product float64) float64 {
	return partOrders[parts]*product + fewerParts[parts]
}
