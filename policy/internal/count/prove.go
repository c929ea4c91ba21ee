package count

import (
	"slices"

	"github.com/pwgate/pwgate/policy/internal/constraint"
)

// Answer is the outcome of a search that may run out of budget.
type Answer int

// The answers. Over a Universe, only No is certain.
const (
	Unknown Answer = iota
	No
	Yes
)

// searchUnits is the most that one search may spend.
const searchUnits = 1_000_000

// Possible reports whether any non-empty password over the alphabet meets all
// the constraints.
func Possible(all constraint.All, alphabet Alphabet, budget *Budget) Answer {
	longest := Lengths(all).Max
	var orderless, ordered, withoutRuns constraint.All
	for _, c := range all {
		if Orderless(c, longest) {
			orderless = append(orderless, c)
		} else {
			ordered = append(ordered, c)
		}
		if !FollowsCharacters(c) {
			withoutRuns = append(withoutRuns, c)
		}
	}
	if answer := search(orderless, alphabet, budget); answer == No || len(ordered) == 0 {
		return answer
	}
	if answer := search(all, alphabet, budget); answer != Unknown {
		return answer
	}
	// What is impossible under some of the constraints is so under all.
	fewer := []constraint.All{withoutRuns, ordered}
	for _, c := range orderless {
		fewer = append(fewer, append(slices.Clip(ordered), c))
	}
	for _, some := range fewer {
		if len(some) < len(all) && search(some, alphabet, budget.Part(searchUnits/8)) == No {
			return No
		}
	}
	return Unknown
}

// FollowsCharacters reports whether c makes the graph tell single characters
// apart, which is what makes most graphs large.
func FollowsCharacters(c constraint.Constraint) bool {
	return constraint.Contains[constraint.Run](c) || constraint.Contains[constraint.Pairs](c) ||
		constraint.Contains[constraint.Occurrences](c)
}

func search(all constraint.All, alphabet Alphabet, budget *Budget) Answer {
	budget = budget.Part(searchUnits)
	m, err := Compile(all, alphabet, budget)
	if err != nil {
		return Unknown
	}
	length := m.length
	if length.Min > min(length.Max, MaxLength) {
		return No
	}
	if length.Max >= MaxLength {
		length.Max = unbounded
	}
	if length.Max == 1 || !m.orderless(min(length.Max, MaxLength)) {
		return reachable(m.byPosition(length), budget)
	}
	if length.Min == 1 {
		if answer := reachable(m.byPosition(constraint.Length{Min: 1, Max: 1}), budget); answer != No {
			return answer
		}
		length.Min = 2
	}
	return reachable(m.byClass(length), budget)
}

// Conflict returns the indexes of a smallest set of the constraints that no
// password over the alphabet meets, or nil if it cannot prove that there is
// one. Should the budget run out, the set is still impossible, but a smaller
// one may exist.
func Conflict(all constraint.All, alphabet Alphabet, budget *Budget) []int {
	impossible := func(indexes []int) bool {
		some := make(constraint.All, len(indexes))
		for i, index := range indexes {
			some[i] = all[index]
		}
		return Possible(some, alphabet, budget) == No
	}
	conflict := make([]int, len(all))
	for i := range conflict {
		conflict[i] = i
	}
	if !impossible(conflict) {
		return nil
	}
	for i := len(all) - 1; i >= 0; i-- {
		if rest := slices.Delete(slices.Clone(conflict), i, i+1); impossible(rest) {
			conflict = rest
		}
	}
	// Every conflict has a member outside each possible set. So try the smallest
	// set that does, and if it is possible, grow it into one more such set.
	var outsides [][]int
	for !budget.Spent() {
		candidate, ok := smallestHitting(outsides, len(conflict)-1, budget)
		if !ok {
			break
		}
		if impossible(candidate) {
			return slices.Sorted(slices.Values(candidate))
		}
		outsides = append(outsides, leftOutside(candidate, len(all), impossible))
	}
	return conflict
}

// leftOutside grows a possible set as far as it goes, and returns the rest.
func leftOutside(possible []int, total int, impossible func([]int) bool) (outside []int) {
	for i := range total {
		if slices.Contains(possible, i) {
			continue
		}
		if grown := append(slices.Clip(possible), i); impossible(grown) {
			outside = append(outside, i)
		} else {
			possible = grown
		}
	}
	return outside
}

// smallestHitting finds a smallest set, of at most limit members, that has a
// member of each of the sets.
func smallestHitting(sets [][]int, limit int, budget *Budget) ([]int, bool) {
	var extend func(chosen []int, size int) ([]int, bool)
	extend = func(chosen []int, size int) ([]int, bool) {
		missed := slices.IndexFunc(sets, func(set []int) bool {
			return !slices.ContainsFunc(set, func(member int) bool { return slices.Contains(chosen, member) })
		})
		if missed < 0 || len(chosen) == size || !budget.Spend(len(sets)) {
			return chosen, missed < 0
		}
		for _, member := range sets[missed] {
			if found, ok := extend(append(slices.Clip(chosen), member), size); ok {
				return found, true
			}
		}
		return nil, false
	}
	for size := range limit + 1 {
		if found, ok := extend(nil, size); ok {
			return found, true
		}
	}
	return nil, false
}
