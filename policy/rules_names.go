package policy

import (
	"hash/maphash"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/policy/internal/fold"
)

const defaultMinToken = 3

func nameRules() family {
	return family{
		title: "Names",
		intro: "The terms are the user ID, the full name, and each word of the name (`Anne-Marie` also gives `Anne` and `Marie`). " +
			"They match ignoring case and accents. Terms shorter than `min_token` (default 3) are left out, so a missing name never fails a password.",
		rules: []definition{
			{
				name: "not_name", legacyKey: "FORWARD_UNAME", summary: "it is not a term",
				message: phrase{english: "not be your user ID or name", german: "sich von Ihrer Benutzerkennung und Ihrem Namen unterscheiden"},
				prepare: termRule(func(password, term string) bool { return password == term }),
			},
			{
				name: "not_name_reversed", legacyKey: "BACKWARD_UNAME", summary: "it is not a term reversed",
				message: phrase{english: "not be your user ID or name backwards", german: "sich von Ihrer Benutzerkennung und Ihrem Namen rückwärts unterscheiden"},
				prepare: termRule(func(password, term string) bool { return password == reversed(term) }),
			},
			{
				name: "not_name_rearranged", legacyKey: "PERMUTED_UNAME", summary: "it is not an anagram of a term",
				message: phrase{english: "not be your user ID or name rearranged", german: "mehr als eine Umstellung Ihrer Benutzerkennung oder Ihres Namens sein"},
				prepare: termRule(func(password, term string) bool {
					return len(password) == len(term) && isAnagram([]rune(password), []rune(term))
				}),
			},
			{
				name: "not_contain_name", legacyKey: "FORWARD_UNAME_WITHIN", summary: "it contains no term",
				message: phrase{english: "not contain your user ID or name", german: "frei von Ihrer Benutzerkennung und Ihrem Namen sein"},
				prepare: termRule(strings.Contains),
			},
			{
				name: "not_contain_name_reversed", legacyKey: "BACKWARD_UNAME_WITHIN", summary: "it contains no term reversed",
				message: phrase{english: "not contain your user ID or name backwards", german: "frei von Ihrer Benutzerkennung und Ihrem Namen rückwärts sein"},
				prepare: termRule(func(password, term string) bool { return strings.Contains(password, reversed(term)) }),
			},
			{
				name:    "not_contain_name_rearranged",
				summary: "with all but letters removed from both, no stretch of it is an anagram of a term; with `scattered`, the term's letters count wherever they stand",
				message: phrase{english: "not contain the letters of your user ID or name in any order", german: "frei von Umstellungen Ihrer Benutzerkennung und Ihres Namens sein"},
				prepare: prepareContainsRearranged,
			},
			{
				name: "not_name_prefix", legacyKey: "MATCH_N_UNAME", value: numberValue, least: 1,
				legacyStricter: kvgroup.Entries{kvgroup.Pair("anywhere", "true")},
				summary:        "it doesn't begin with (with `anywhere`: contain) the first N characters of a term, or all of a shorter one",
				message: phrase{
					english: "not begin with the first {value} {character|characters} of your user ID or name",
					german:  "anders beginnen als die ersten {value} Zeichen Ihrer Benutzerkennung oder Ihres Namens",
				},
				prepare: prepareNamePrefix,
			},
		},
	}
}

func minTokenField(into *int) kvgroup.Field {
	*into = defaultMinToken
	return kvgroup.Int("min_token", into, 1, MaxLength)
}

// termRule fails a password for which breaks holds with some term. Both come
// folded.
func termRule(breaks func(password, term string) bool) func() ([]kvgroup.Field, compiler) {
	return func() ([]kvgroup.Field, compiler) {
		var minToken int
		return []kvgroup.Field{minTokenField(&minToken)}, func(argument) (logic, error) {
			return termLogic(minToken, breaks), nil
		}
	}
}

func termLogic(minToken int, breaks func(password, term string) bool) logic {
	return failsIf(func(s *subject) bool {
		return slices.ContainsFunc(s.input.User.terms(), func(term string) bool {
			return utf8.RuneCountInString(term) >= minToken && breaks(s.folded(), term)
		})
	})
}

// terms returns the user's ID, name and the name's words, folded.
func (u User) terms() []string {
	if u.ID == "" && u.Name == "" {
		return nil
	}
	name := fold.CaseAndAccents(u.Name)
	spaced := strings.Fields(name)
	return slices.Concat([]string{fold.CaseAndAccents(strings.TrimSpace(u.ID)), strings.Join(spaced, " ")}, spaced, wordsOf(name))
}

func wordsOf(text string) []string {
	return strings.FieldsFunc(text, func(char rune) bool { return !unicode.In(char, unicode.L, unicode.M, unicode.N) })
}

func prepareContainsRearranged() ([]kvgroup.Field, compiler) {
	var minToken int
	var scattered bool
	return []kvgroup.Field{minTokenField(&minToken), kvgroup.Bool("scattered", &scattered)}, func(argument) (logic, error) {
		finder := anagramFinder
		if scattered {
			finder = scatteredFinder
		}
		return failsIf(func(s *subject) bool {
			terms := s.input.User.terms()
			if len(terms) == 0 {
				return false
			}
			found := finder(onlyLetters(s.folded()))
			return slices.ContainsFunc(terms, func(term string) bool {
				letters := onlyLetters(term)
				return len(letters) >= minToken && found(letters)
			})
		}), nil
	}
}

func prepareNamePrefix() ([]kvgroup.Field, compiler) {
	var minToken int
	var anywhere bool
	return []kvgroup.Field{minTokenField(&minToken), kvgroup.Bool("anywhere", &anywhere)}, func(arg argument) (logic, error) {
		if !anywhere {
			return termLogic(minToken, func(password, term string) bool { return strings.HasPrefix(password, firstRunes(term, arg.number)) }), nil
		}
		rule := termLogic(minToken, func(password, term string) bool { return strings.Contains(password, firstRunes(term, arg.number)) })
		rule.message = phrase{
			"RULE_NOT_NAME_PREFIX_ANYWHERE", "not contain the first {value} {character|characters} of your user ID or name",
			"frei von den ersten {value} Zeichen Ihrer Benutzerkennung und Ihres Namens sein",
		}
		return rule, nil
	}
}

func reversed(text string) string {
	runes := []rune(text)
	slices.Reverse(runes)
	return string(runes)
}

func onlyLetters(text string) []rune { return slices.DeleteFunc([]rune(text), not(unicode.IsLetter)) }

func tally(characters []rune) map[rune]int {
	counts := make(map[rune]int)
	for _, char := range characters {
		counts[char]++
	}
	return counts
}

func isAnagram(a, b []rune) bool {
	return slices.Equal(slices.Sorted(slices.Values(a)), slices.Sorted(slices.Values(b)))
}

// scatteredFinder returns a test of whether text has each character of a term as
// often. Like anagramFinder it goes over text once, since whoever gives the name
// decides how many terms there are.
func scatteredFinder(text []rune) func(term []rune) bool {
	available := tally(text)
	return func(term []rune) bool {
		for char, needed := range tally(term) {
			if available[char] < needed {
				return false
			}
		}
		return true
	}
}

// anagramFinder returns a test of whether a stretch of text is an anagram of a
// term. Only a stretch with the term's checksum is compared.
func anagramFinder(text []rune) func(term []rune) bool {
	seed := maphash.MakeSeed()
	sums := runningSums(seed, text)
	return func(term []rune) bool {
		wanted := runningSums(seed, term)[len(term)]
		for end := len(term); end <= len(text); end++ {
			if start := end - len(term); sums[end]-sums[start] == wanted && isAnagram(text[start:end], term) {
				return true
			}
		}
		return false
	}
}

// runningSums returns, for each prefix of text, a checksum that ignores order.
func runningSums(seed maphash.Seed, text []rune) []uint64 {
	sums := make([]uint64, len(text)+1)
	for i, char := range text {
		sums[i+1] = sums[i] + maphash.Comparable(seed, char)
	}
	return sums
}
