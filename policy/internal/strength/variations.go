package strength

import (
	"strings"
	"unicode"

	"github.com/pwgate/pwgate/policy/internal/words"
)

// caseVariations returns how many spellings of a stretch a guesser tries before
// the one that is written. Capitals at the start, at the end or throughout are
// so usual that they only double the work.
func (s *search) caseVariations(start, end int) float64 {
	upper := 0
	for i := start; i < end; i++ {
		if s.text[i] != s.lower[i] {
			upper++
		}
	}
	if upper == 0 {
		return 1
	}
	if upper == 1 && (s.text[start] != s.lower[start] || s.text[end-1] != s.lower[end-1]) {
		return 2
	}
	letters := 0
	for _, r := range s.lower[start:end] {
		if unicode.IsLetter(r) {
			letters++
		}
	}
	return mixtures(upper, letters-upper)
}

// lookAlikeVariations counts, for each look-alike in a word, the ways to mix it
// with the letter it stands for. Bit i of swapped marks character i as one.
func lookAlikeVariations(word []rune, swapped uint64) float64 {
	variations := 1.0
	for i, lookAlike := range word {
		if swapped&(1<<i) == 0 {
			continue
		}
		changed, kept, letters := 0, 0, words.LookAlikes(lookAlike)
		for j, r := range word {
			if r == lookAlike {
				changed, swapped = changed+1, swapped&^(1<<j)
			} else if r >= 'a' && strings.ContainsRune(letters, r) {
				kept++
			}
		}
		variations *= mixtures(changed, kept)
	}
	return variations
}

// mixtures returns the number of ways to change some characters and keep the
// others, where the smaller group is no larger than the one here.
func mixtures(changed, kept int) float64 {
	if changed <= 0 || kept <= 0 {
		return 2
	}
	sum, ways := 0.0, 1.0
	for i := 1; i <= min(changed, kept) && sum < maxGuesses; i++ {
		ways *= float64(changed+kept-i+1) / float64(i)
		sum += ways
	}
	return sum
}
