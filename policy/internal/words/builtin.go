package words

import (
	_ "embed" // for the compiled lists
	"fmt"
	"unicode/utf8"

	"github.com/pwgate/pwgate/policy/internal/words/fst"
)

//go:generate go run ./compilebuiltin builtin

// The built-in lists are in lower case. NOTICE credits their sources.
var (
	//go:embed builtin/english.fst
	english []byte
	//go:embed builtin/english-anagrams.fst
	englishAnagrams []byte
	//go:embed builtin/common.fst
	common []byte
	//go:embed builtin/common-entra.fst
	commonEntra []byte
	//go:embed builtin/ranked.fst
	ranked []byte
)

// English returns the built-in dictionary.
func English(form Form) *List {
	// It holds lower-case letters only, which all forms but Sorted leave alone.
	if form&Sorted != 0 {
		return fixedList(form, englishAnagrams)
	}
	return fixedList(form, english)
}

// Common returns the built-in common passwords.
func Common(form Form) (*List, error) {
	switch form {
	case Exact, Folded:
		return fixedList(form, common), nil
	case Entra:
		return fixedList(form, commonEntra), nil
	}
	// The other forms are too rarely wanted to be worth their room.
	collector, graph := collector{form: form}, fst.Load(common)
	graph.Each(collector.add)
	data, err := collector.keys.Build(fst.Quick, nil)
	if err != nil {
		return nil, fmt.Errorf("compile the common passwords: %w", err)
	}
	return fixedList(form, data), nil
}

func fixedList(form Form, data []byte) *List {
	return &List{form: form, fixed: &index{graph: fst.Load(data)}}
}

// IsCommon reports whether text is a common password, in any case and with any
// of its look-alikes read as letters.
func IsCommon(text string) bool {
	graph := fst.Load(common)
	return text != "" && spells(&graph, graph.Root(), text)
}

// spells follows only readings that begin an entry, so the list bounds its work
// however many look-alikes the text has.
func spells(g *fst.Graph, node fst.Node, text string) bool {
	for i, written := range text {
		r := Fold(written)
		for _, letter := range []byte(LookAlikes(r)) {
			if next, _, ok := g.Step(node, letter); ok && spells(g, next, text[i+runeSize(text[i:]):]) {
				return true
			}
		}
		var ok bool
		if node, _, ok = g.Step(node, byte(r)); !ok || r >= utf8.RuneSelf {
			return false
		}
	}
	_, final := g.Final(node)
	return final
}

func runeSize(text string) int {
	_, size := utf8.DecodeRuneInString(text)
	return size
}

// Ranked returns the words, names and passwords that a guesser tries, in
// lower-case ASCII. Each key's number is a Ranking.
func Ranked() fst.Graph { return fst.Load(ranked) }

// Ranking says how early a guesser tries a word. Rankings order as their guesses do.
type Ranking uint64

// Kind is the sort of list that ranks a word highest.
type Kind uint8

// The kinds of ranked words.
const (
	KindPassword Kind = iota
	KindWord
	KindName
	KindCalendar
)

// NewRanking describes the word at a rank, counted from 1, or its reverse.
func NewRanking(rank int, kind Kind, reversed bool) Ranking {
	if reversed {
		return Ranking(2*rank)<<3 | 4 | Ranking(kind)
	}
	return Ranking(rank)<<3 | Ranking(kind)
}

// Guesses returns how many guesses find the word.
func (r Ranking) Guesses() float64 { return float64(int64(r >> 3)) }

// Kind returns the sort of the word.
func (r Ranking) Kind() Kind { return Kind(r & 3) }

// Reversed reports whether the key is the word spelt backwards.
func (r Ranking) Reversed() bool { return r&4 != 0 }
