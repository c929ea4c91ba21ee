package draw

import (
	"maps"
	"math/big"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/sethvargo/go-diceware/diceware"
	"golang.org/x/text/unicode/norm"

	"github.com/pwgate/pwgate/policy/internal/count"
	"github.com/pwgate/pwgate/policy/internal/random"
)

// effWords returns EFF's large word list, which is indexed by five dice.
func effWords() []string {
	list, rolls := diceware.WordListEffLarge(), []int{0}
	for range list.Digits() {
		var longer []int
		for _, roll := range rolls {
			for face := 1; face <= 6; face++ {
				longer = append(longer, roll*10+face)
			}
		}
		rolls = longer
	}
	words := make([]string, len(rolls))
	for i, roll := range rolls {
		words[i] = list.WordAt(roll)
	}
	return words
}

type letterCase int

const (
	asListed letterCase = iota
	capitalised
	capitals
)

func (c letterCase) apply(word string) string {
	first, size := utf8.DecodeRuneInString(word)
	switch c {
	case capitalised:
		word = string(unicode.ToUpper(first)) + word[size:]
	case capitals:
		word = strings.ToUpper(word)
	case asListed:
	}
	return norm.NFC.String(word)
}

// spelling is how words are written and joined.
type spelling struct {
	letterCase
	separator string
}

// vocabulary is the words that a passphrase can be cut back into in one way
// only, so that counting sequences of words counts passphrases.
type vocabulary struct {
	lengths  []int // ascending
	byLength map[int][]string
	// ways counts the sequences of so many words with so many characters.
	ways [][]big.Int
}

func newVocabulary(list []string, s spelling, admits func(rune) bool) *vocabulary {
	unfit := func(r rune) bool { return !admits(r) || !unicode.IsGraphic(r) || strings.ContainsRune(s.separator, r) }
	var words []string
	for _, word := range list {
		if word == "" {
			continue
		}
		if word = s.apply(word); norm.NFC.PropertiesString(word).BoundaryBefore() && !strings.ContainsFunc(word, unfit) {
			words = append(words, word)
		}
	}
	slices.Sort(words)
	words = slices.Compact(words)
	v := &vocabulary{byLength: map[int][]string{}, ways: [][]big.Int{{*big.NewInt(1)}}}
	for i, word := range words {
		// With nothing between words, none may be the start of another.
		if s.separator == "" && i+1 < len(words) && strings.HasPrefix(words[i+1], word) {
			continue
		}
		length := utf8.RuneCountInString(word)
		v.byLength[length] = append(v.byLength[length], word)
	}
	v.lengths = slices.Sorted(maps.Keys(v.byLength))
	return v
}

// sequences returns, by their number of characters, the counts of sequences of
// so many words.
func (v *vocabulary) sequences(words int) []big.Int {
	var term big.Int
	for len(v.ways) <= words {
		shorter := v.ways[len(v.ways)-1]
		row := make([]big.Int, min(len(shorter)+slices.Max(append(v.lengths, 0)), count.MaxLength+1))
		for total := range row {
			for _, length := range v.lengths {
				row[total].Add(&row[total], v.endingIn(&term, shorter, total, length))
			}
		}
		v.ways = append(v.ways, row)
	}
	return v.ways[words]
}

// endingIn sets dst to the number of sequences of total characters that are one
// of the shorter ones and a word of the length.
func (v *vocabulary) endingIn(dst *big.Int, shorter []big.Int, total, length int) *big.Int {
	if rest := total - length; rest >= 0 && rest < len(shorter) {
		return dst.Mul(dst.SetInt64(int64(len(v.byLength[length]))), &shorter[rest])
	}
	return dst.SetInt64(0)
}

// draw returns one of the sequences of so many words and characters.
func (v *vocabulary) draw(words, total int, source *random.Source) []string {
	drawn := make([]string, words)
	var rank, term big.Int
	for ; words > 0; words-- {
		source.Below(&rank, &v.ways[words][total])
		for _, length := range v.lengths {
			if rank.Sub(&rank, v.endingIn(&term, v.ways[words-1], total, length)).Sign() < 0 {
				choices := v.byLength[length]
				drawn[words-1], total = choices[source.IntN(len(choices))], total-length
				break
			}
		}
	}
	return drawn
}
