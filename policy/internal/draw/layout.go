package draw

import (
	"math"
	"math/big"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/pwgate/pwgate/policy/internal/constraint"
	"github.com/pwgate/pwgate/policy/internal/random"
)

// MaxWords is the most words in a passphrase.
const MaxWords = 64

// placement is where a passphrase has its extra characters.
type placement int

const (
	atEnd placement = iota
	afterFirstWord
	atStart
)

// layout is the fixed form of a passphrase. The extras are as many, and stand in
// the same place, in every passphrase, so they too can be told from the words.
type layout struct {
	spelling
	extras [][]rune // for each extra character, what it is drawn from
	place  placement
	// spare is entropy to add for what the filters take.
	spare float64
}

func (l layout) with(extra []rune) layout {
	l.extras = append(slices.Clip(l.extras), extra)
	return l
}

// choices returns the extras less the separator's characters.
func (l layout) choices() (extras [][]rune, bits float64) {
	for _, chars := range l.extras {
		chars = slices.DeleteFunc(slices.Clone(chars), func(r rune) bool { return strings.ContainsRune(l.separator, r) })
		extras, bits = append(extras, chars), bits+math.Log2(float64(len(chars)))
	}
	return extras, bits
}

// phrases is the sequences of one number of words that fit the lengths.
type phrases struct {
	words    int
	shortest int       // in characters of words alone
	counts   []big.Int // by characters, from the shortest
	total    big.Int
}

func (l layout) phrases(v *vocabulary, words int, lengths constraint.Length) *phrases {
	fixed := len(l.extras) + (words-1)*utf8.RuneCountInString(l.separator)
	row := v.sequences(words)
	p := &phrases{words: words, shortest: max(0, lengths.Min-fixed)}
	if end := min(len(row), lengths.Max-fixed+1); p.shortest < end {
		p.counts = row[p.shortest:end]
	}
	for i := range p.counts {
		p.total.Add(&p.total, &p.counts[i])
	}
	return p
}

// pool returns the passphrases of so many words, or for 0 of the fewest that
// reach the target. It returns nil if none fits the lengths.
func (l layout) pool(v *vocabulary, words int, lengths constraint.Length) *pool {
	extras, extraBits := l.choices()
	best := l.phrases(v, max(1, words), lengths)
	for n := 2; words == 0 && n <= MaxWords && random.Bits(&best.total)+extraBits < TargetBits+l.spare; n++ {
		if more := l.phrases(v, n, lengths); more.total.Cmp(&best.total) > 0 {
			best = more
		}
	}
	bits := random.Bits(&best.total) + extraBits
	if math.IsInf(bits, -1) {
		return nil
	}
	return &pool{bits: bits, draw: func(source *random.Source) []rune {
		block := make([]rune, len(extras))
		for i, chars := range extras {
			block[i] = source.Pick(chars)
		}
		return []rune(l.join(v.draw(best.words, best.drawLength(source), source), string(block)))
	}}
}

func (p *phrases) drawLength(source *random.Source) int {
	rank := source.Below(new(big.Int), &p.total)
	i := 0
	for rank.Sub(rank, &p.counts[i]).Sign() >= 0 {
		i++
	}
	return p.shortest + i
}

func (l layout) join(words []string, extras string) string {
	switch l.place {
	case atStart:
		words[0] = extras + words[0]
	case afterFirstWord:
		words[0] += extras
	case atEnd:
		words[len(words)-1] += extras
	}
	return strings.Join(words, l.separator)
}
