package words

import (
	_ "embed" // for the filter
	"encoding/binary"
	"iter"
	"unicode/utf8"
)

// rankedFilter is a Bloom filter of the ranked words. Unlike their index it fits
// a processor's cache, and it rules out most walks of the index.
//
//go:embed builtin/ranked-filter.bin
var rankedFilter []byte

const filterSlotBits = 15 // each slot has 64 bits

// RankedEndings returns a set with bit i on if the last i characters of the
// folded text may be a ranked word, in any reading of their look-alikes.
func RankedEndings(text []rune) (lengths uint64) {
	var hash filterHash
	for length := 1; length <= min(len(text), 63); length++ {
		r := text[len(text)-length]
		if r >= utf8.RuneSelf {
			return lengths | ^uint64(0)<<length
		}
		hash = hash.prepend(byte(r))
		if at, bits := hash.slot(); binary.LittleEndian.Uint64(rankedFilter[at:])&bits == bits {
			lengths |= 1 << length
		}
	}
	return lengths
}

// BuildFilter returns the filter that RankedEndings needs for these words.
func BuildFilter(words iter.Seq[string]) []byte {
	filter := make([]byte, 8<<filterSlotBits)
	for word := range words {
		var hash filterHash
		for i := len(word) - 1; i >= 0; i-- {
			hash = hash.prepend(word[i])
		}
		at, bits := hash.slot()
		binary.LittleEndian.PutUint64(filter[at:], binary.LittleEndian.Uint64(filter[at:])|bits)
	}
	return filter
}

// filterHash is the same for all words that look-alikes can turn into each other.
type filterHash uint64

func (h filterHash) prepend(character byte) filterHash {
	if letters := asciiLookAlikes[character]; letters != "" {
		character = letters[0]
	}
	if character == 'l' || character == 't' { // 1 joins i and l, and 7 joins l and t
		character = 'i'
	}
	return (h ^ h>>32 ^ filterHash(character)) * 0x9e3779b97f4a7c15
}

func (h filterHash) slot() (offset int, bits uint64) {
	return int(h>>(64-filterSlotBits)) * 8, 1<<(h>>43&63) | 1<<(h>>37&63) | 1<<(h>>31&63)
}
