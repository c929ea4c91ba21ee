package main

import (
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/pwgate/pwgate/policy/internal/words"
)

// Rarer words are not also stored backwards, which would double the index.
const maxReversedRank = 30000

// rankedList holds its most frequent entry first, unless all share a rank.
type rankedList struct {
	kind       words.Kind
	entries    []string
	sharedRank int
}

// rank gives each word its best ranking in any list.
func rank(lists []rankedList) map[string]words.Ranking {
	rankings := map[string]words.Ranking{}
	offer := func(key string, ranking words.Ranking) {
		// A word that trying every string finds sooner is never the best reading.
		if len(key) < 2 || ranking.Guesses() >= math.Pow10(len(key)) {
			return
		}
		if known, ok := rankings[key]; !ok || ranking < known {
			rankings[key] = ranking
		}
	}
	for _, list := range lists {
		for i, entry := range list.entries {
			key, position := plain(entry), i+1
			if list.sharedRank > 0 {
				position = list.sharedRank
			}
			offer(string(key), words.NewRanking(position, list.kind, false))
			if position <= maxReversedRank {
				slices.Reverse(key)
				offer(string(key), words.NewRanking(position, list.kind, true))
			}
		}
	}
	return rankings
}

// plain returns a word in lower-case ASCII, or nil if it cannot be so written.
func plain(word string) []byte {
	var key []byte
	for _, r := range word {
		if r = words.Fold(r); r < utf8.RuneSelf {
			key = append(key, byte(r))
		} else if letters := words.LookAlikes(r); letters != "" {
			key = append(key, letters[0])
		} else {
			return nil
		}
	}
	return key
}

// calendar holds what people count passwords by when they must keep changing
// them, in the languages of the messages.
func calendar() rankedList {
	entries := strings.Fields(`
		spring summer autumn fall winter frühling fruehling frühjahr fruehjahr sommer herbst
		january february march april may june july august september october november december
		januar februar märz maerz mai juni juli oktober dezember
		monday tuesday wednesday thursday friday saturday sunday
		montag dienstag mittwoch donnerstag freitag samstag sonntag`)
	return rankedList{kind: words.KindCalendar, entries: entries, sharedRank: len(entries)}
}
