package passwordrules

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/policy/internal/count"
)

// maxUnions bounds the whitelists that overlapping required sets turn into.
const maxUnions = 128

// Policy returns the policy group that accepts just what the rules do.
func (r Rules) Policy(id string) (kvgroup.Entry, error) {
	unions, err := overlappingUnions(r.required)
	if err != nil {
		return kvgroup.Entry{}, err
	}
	var whitelists, rules kvgroup.Entries
	for _, union := range unions {
		if n := countWithin(union, r.required); union.isUnicode() {
			r.minLength = max(r.minLength, n)
		} else {
			whitelists = append(whitelists, whitelist(union, n))
		}
	}
	if max(r.minLength, len(r.required)) > count.MaxLength {
		return kvgroup.Entry{}, fmt.Errorf("the password rules ask for more than %d characters", count.MaxLength)
	}
	limit := func(rule string, n int) {
		if n > 0 {
			rules = append(rules, kvgroup.Pair(rule, number(n)))
		}
	}
	limit("min_length", r.minLength)
	limit("max_length", r.maxLength)
	switch {
	case !r.restricted || r.allowed == printable():
		rules = append(rules, kvgroup.Pair("printable_ascii", "true"))
	case !r.allowed.isUnicode():
		rules = append(rules, kvgroup.Pair("allowed_chars", r.allowed.String()))
	}
	rules = append(rules, whitelists...)
	if r.maxRepeating > 0 {
		rules = append(rules, kvgroup.Group("max_repeat", "", kvgroup.Pair("value", number(r.maxRepeating)), kvgroup.Pair("case_sensitive", "true")))
	}
	limit("max_sequential", r.maxSequential)
	generate := kvgroup.Group("generate", "", kvgroup.Pair("style", "random"))
	return kvgroup.Group("policy", id, kvgroup.Group("rules", "", rules...), generate), nil
}

func number(n int) string { return strconv.Itoa(min(n, count.MaxLength)) }

func whitelist(set charSet, n int) kvgroup.Entry {
	if n == 1 {
		return kvgroup.Pair("whitelist", set.String())
	}
	return kvgroup.Group("whitelist", "", kvgroup.Pair("value", set.String()), kvgroup.Pair("count", number(n)))
}

// overlappingUnions returns the sets and every union of sets that overlap. Each
// required set needs a character of its own, and by Hall's marriage theorem it
// can have one just when each such union has as many characters as it holds sets.
func overlappingUnions(sets []charSet) ([]charSet, error) {
	var unions []charSet
	add := func(set charSet) {
		if len(unions) <= maxUnions && !slices.Contains(unions, set) {
			unions = append(unions, set)
		}
	}
	for _, set := range sets {
		add(set)
	}
	distinct := slices.Clone(unions)
	for i := 0; i < len(unions); i++ {
		for _, set := range distinct {
			if unions[i].overlaps(set) {
				add(unions[i].union(set))
			}
		}
	}
	if len(unions) > maxUnions {
		return nil, errors.New("the password rules have too many overlapping required sets")
	}
	return unions, nil
}

func countWithin(union charSet, sets []charSet) (n int) {
	for _, set := range sets {
		if union.contains(set) {
			n++
		}
	}
	return n
}
