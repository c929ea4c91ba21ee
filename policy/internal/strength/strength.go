// Package strength estimates how many guesses a password withstands.
//
// It follows Wheeler's "zxcvbn: Low-Budget Password Strength Estimation"
// (USENIX Security 2016): find every stretch that fits a pattern, price each in
// guesses, and take the cheapest way to read the whole password as patterns and
// unexplained characters. Readings above the cap of 10^20 guesses are dropped as
// soon as they reach it, which is what keeps long passwords quick.
package strength

import (
	"math"
	"sync"

	"github.com/pwgate/pwgate/policy/internal/words"
)

const (
	// MaxScore is the strength of 10^20 guesses or more.
	MaxScore   = 100
	maxGuesses = 1e20
	// Characters after so many are not read, which can only lower an estimate.
	maxLength = 1024
)

// Patterns is a set of the things that make a password easier to guess.
type Patterns uint16

// The patterns. The last two qualify a word.
const (
	CommonPassword Patterns = 1 << iota
	Word
	Name
	Personal // a detail of the user's own
	Calendar // a season, month or weekday
	KeyboardWalk
	Repeat
	Sequence
	Year
	Date
	LookAlike
	Reversed
)

// Estimate is the judgement of one password. It holds no part of it.
type Estimate struct {
	// Guesses is at least 1 and at most 10^20.
	Guesses float64
	// Patterns are those of the cheapest reading; none at the cap.
	Patterns Patterns
}

// Score returns 5 × log10(Guesses), rounded down.
func (e Estimate) Score() int {
	// The margin keeps an exact power of ten from being rounded to just below.
	return int(5*math.Log10(e.Guesses) + 1e-9)
}

// LengthFor returns how many characters it takes at least to reach a score.
func LengthFor(score int) int {
	length := 0
	for patternless(length).Score() < min(score, MaxScore) {
		length++
	}
	return length
}

// patternless is the estimate of a text without patterns. Trying every string
// finds one half way through, on average.
func patternless(length int) Estimate {
	return Estimate{Guesses: min(max(unexplained(length)/2, 1), maxGuesses)}
}

var estimators sync.Pool

// Of estimates a password. Details are what a guesser knows of its user, such
// as the ID and the name, the best known first.
func Of(password string, details []string) Estimate {
	e, _ := estimators.Get().(*estimator)
	if e == nil {
		keysPlaced.Do(placeKeys)
		e = &estimator{ranked: words.Ranked()}
	} else if e.openings == nil {
		// A process that rates one password is better off without the table.
		e.openings = new(openings)
	}
	defer estimators.Put(e)
	defer e.forget()
	for _, r := range password {
		if len(e.written) == maxLength {
			break
		}
		e.written, e.folded = append(e.written, r), append(e.folded, words.Fold(r))
	}
	e.details = personalTerms(details)
	e.unitAllowance = unitAllowance
	return e.estimate(e.written, e.folded)
}
