package draw

import (
	"context"
	"slices"
	"strings"
	"unicode"

	"github.com/pwgate/pwgate/policy/internal/constraint"
	"github.com/pwgate/pwgate/policy/internal/count"
)

const (
	// maxSifted is the most words that are judged one by one.
	maxSifted = 1 << 16
	// heavyLoss is the bits that filters must take for other words to be tried.
	heavyLoss = 4
)

// passphrases tries the usual number of words. If filters stop those, it tries
// far more, as word rules may exempt long passwords; then only the words that the
// filters let through; and last fewer, in which a letter recurs less often.
func (p *planner) passphrases(ctx context.Context) ([]*pool, error) {
	f, err := p.newPhraser()
	if err != nil {
		return nil, err
	}
	var best *pool
	for _, try := range []func(context.Context) (*pool, error){f.withMore(0), f.withMore(5), f.sifted, f.withMore(-1), f.withMore(-2)} {
		found, err := try(ctx)
		if err != nil {
			return nil, err
		}
		if found == nil {
			continue
		}
		if found.beats(best) {
			best = found
		}
		if !found.slow() && found.entropy() >= min(TargetBits, found.bits-heavyLoss) {
			break
		}
	}
	if best == nil {
		return nil, nil
	}
	return []*pool{best}, nil
}

// withMore returns the search for so many words more than the target needs,
// which finds nothing if the administrator has set their number.
func (f *phraser) withMore(words float64) func(context.Context) (*pool, error) {
	return func(ctx context.Context) (*pool, error) {
		if words != 0 && f.settings.Words > 0 {
			return nil, nil
		}
		return f.find(ctx, words*wordBits)
	}
}

func (p *planner) newPhraser() (*phraser, error) {
	all := constraints(p.rules)
	f := &phraser{
		planner: p, list: p.settings.WordList, chars: p.alphabet, filters: filtersOf(p.rules),
		lengths: count.Lengths(all), admits: admitted(all, true), vocabularies: map[spelling]*vocabulary{},
	}
	if f.list == nil {
		f.list = effWords()
	}
	if constraint.Contains[constraint.Pattern](all) {
		f.heedPatterns(slices.DeleteFunc(all, count.FollowsCharacters))
	}
	return f, p.checkSeparator()
}

// checkSeparator names the rule that bans the administrator's separator.
func (p *planner) checkSeparator() error {
	if p.settings.Separator == nil || p.settings.Words == 1 {
		return nil
	}
	for _, rule := range p.rules {
		admits := admitted(rule.Constraint, false)
		if strings.ContainsFunc(*p.settings.Separator, func(r rune) bool { return !admits(r) }) {
			return &ConflictError{Rules: []string{rule.Name, "generate.separator"}}
		}
	}
	return nil
}

// heedPatterns finds the lengths and characters that only a pattern states, as
// ^[\w!@]{8,20}$ does.
func (f *phraser) heedPatterns(all constraint.All) {
	alphabet, budget := count.NewAlphabet(f.chars), count.NewBudget(proofUnits)
	impossible := func(c constraint.Constraint) bool {
		return count.Possible(append(slices.Clip(all), c), alphabet, budget.Part(quickUnits/4)) == count.No
	}
	f.chars = slices.DeleteFunc(slices.Clone(f.chars), func(r rune) bool {
		itself := constraint.Chars{Has: func(other rune) bool { return other == r }}
		return !unicode.IsLetter(r) && impossible(constraint.Count{Of: itself, Min: 1, Max: constraint.Unbounded})
	})
	f.lengths.Min = lowest(f.lengths.Min, f.lengths.Max, func(n int) bool { return !impossible(constraint.Length{Max: n}) })
	f.lengths.Max = lowest(f.lengths.Min, f.lengths.Max, func(n int) bool {
		return impossible(constraint.Length{Min: n + 1, Max: constraint.Unbounded})
	})
}

// sifted searches among the words that, on their own, pass the filters that have
// stopped many draws.
func (f *phraser) sifted(ctx context.Context) (*pool, error) {
	blocks := func(name string) bool {
		return f.stopped[name] > f.draws/4 && !slices.ContainsFunc(f.rules, func(r Rule) bool { return r.Name == name })
	}
	if f.check == nil || !f.filtered {
		return nil, nil
	}
	var kept []string
	dropped := false
	for i := 0; i < len(f.list); i += 1 + len(f.list)/maxSifted {
		broken, err := f.check(ctx, f.list[i])
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(broken, blocks) {
			dropped = true
		} else {
			kept = append(kept, f.list[i])
		}
	}
	if !dropped || len(kept) < 2 {
		return nil, nil
	}
	f.list = kept
	clear(f.vocabularies)
	return f.find(ctx, 0)
}
