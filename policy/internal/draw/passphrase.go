package draw

import (
	"context"
	"math"
	"slices"
	"strings"

	"github.com/pwgate/pwgate/policy/internal/constraint"
)

const (
	layoutDraws = 48
	// layoutSteps bounds the changes to the plain layout.
	layoutSteps = 200
	// wordBits is about what one more word brings.
	wordBits = 13
)

// phraser looks for the plainest layout whose passphrases meet the policy.
type phraser struct {
	*planner
	list         []string
	chars        []rune // for separators and extras
	filters      []filter
	lengths      constraint.Length
	admits       func(rune) bool
	vocabularies map[spelling]*vocabulary
}

// find returns the plainest passphrases that meet the policy, aiming for so many
// bits beyond the target; nil if it finds none.
func (f *phraser) find(ctx context.Context, spare float64) (*pool, error) {
	// Slow rules are not asked while a layout is sought, so each richer start is
	// a guess at what they want.
	plain := layout{spelling: spelling{separator: f.separators()[0]}, spare: spare}
	rich := f.enriched(plain)
	for _, start := range []layout{plain, rich, rich.with(f.within(constraint.IsSpecial))} {
		chosen, err := f.improve(ctx, start)
		if err != nil {
			return nil, err
		}
		if found, err := f.settle(ctx, chosen); err != nil || found != nil {
			return found, err
		}
	}
	return nil, nil
}

// separators returns the administrator's, or else those to try, in order.
func (f *phraser) separators() []string {
	if f.settings.Separator != nil {
		return []string{*f.settings.Separator}
	}
	separators := []string{""}
	for _, r := range "-._+=,:@#$ " {
		if slices.Contains(f.chars, r) && (len(separators) < 3 || r == ' ') {
			separators = slices.Insert(separators, len(separators)-1, string(r))
		}
	}
	return separators
}

func (f *phraser) within(has func(rune) bool) []rune {
	return slices.DeleteFunc(slices.Clone(f.chars), func(r rune) bool { return !has(r) })
}

func (f *phraser) enriched(l layout) layout {
	l.letterCase = capitalised
	return l.with(f.within(constraint.IsDigit))
}

func (f *phraser) pool(l layout) *pool {
	if f.vocabularies[l.spelling] == nil {
		f.vocabularies[l.spelling] = newVocabulary(f.list, l.spelling, f.admits)
	}
	found := l.pool(f.vocabularies[l.spelling], f.settings.Words, f.lengths)
	if found != nil {
		found.filters = f.filters
		found.exact = !f.filtered && f.alwaysMeetsRules(l)
	}
	return found
}

// alwaysMeetsRules reports whether no draw can be stopped: lengths and banned
// characters are all that the count of a layout takes in.
func (f *phraser) alwaysMeetsRules(l layout) bool {
	certain := !strings.ContainsFunc(l.separator, func(r rune) bool { return !f.admits(r) })
	constraint.Walk(constraints(f.rules), func(c constraint.Constraint) {
		switch c.(type) {
		case constraint.All, constraint.Length, constraint.Only:
		default:
			certain = false
		}
	})
	return certain
}

// distance returns how far a layout's passphrases are from the policy on
// average, and whether enough of them meet it.
func (f *phraser) distance(ctx context.Context, l layout) (mean float64, good bool, err error) {
	candidates := f.pool(l)
	if candidates == nil {
		return math.Inf(1), false, nil
	}
	total, kept := 0, 0
	for range layoutDraws {
		phrase, gap := candidates.draw(f.source), 0
		for _, each := range f.filters {
			gap += each.meter(phrase)
		}
		if gap == 0 && f.check != nil {
			broken, err := f.check(ctx, string(phrase))
			if err != nil {
				return 0, false, err
			}
			total += len(broken)
			kept -= min(1, len(broken))
		}
		// A draw that the judge never saw must not look better for it.
		total += gap * layoutDraws
		kept += 1 - min(1, gap)
	}
	return float64(total) / layoutDraws, kept >= layoutDraws/4, ctx.Err()
}

// improve takes the change that helps most, again and again.
func (f *phraser) improve(ctx context.Context, current layout) (layout, error) {
	least, good, err := f.distance(ctx, current)
	for steps := 0; err == nil && !good && steps < layoutSteps; steps++ {
		// Sampling is noisy, so a change must do clearly better than none.
		mustBeat, improved := max(least*0.8, least-layoutDraws/2), false
		for _, neighbour := range f.neighbours(current) {
			var distance float64
			if distance, good, err = f.distance(ctx, neighbour); err != nil || good {
				return neighbour, err
			}
			if distance < mustBeat {
				current, least, mustBeat, improved = neighbour, distance, distance, true
			}
		}
		if !improved {
			break
		}
	}
	return current, err
}

// neighbours returns the layouts one change away, the least intrusive first.
func (f *phraser) neighbours(l layout) (all []layout) {
	vary := func(change func(*layout)) {
		changed := l
		change(&changed)
		all = append(all, changed)
	}
	vary(func(l *layout) { l.letterCase = capitalised })
	for _, extra := range f.wantedExtras() {
		for _, place := range []placement{atEnd, afterFirstWord, atStart} {
			vary(func(l *layout) { *l = l.with(extra); l.place = place })
		}
	}
	vary(func(l *layout) { *l = f.enriched(*l) })
	vary(func(l *layout) { l.letterCase = capitals })
	for _, place := range []placement{atEnd, afterFirstWord, atStart} {
		vary(func(l *layout) { l.place = place })
	}
	for _, separator := range f.separators() {
		vary(func(l *layout) { l.separator = separator })
	}
	vary(func(l *layout) { l.spare += wordBits })
	return all
}

// wantedExtras returns the sets that an extra character might usefully be from.
func (f *phraser) wantedExtras() [][]rune {
	sets := [][]rune{f.within(constraint.IsDigit), f.within(constraint.IsSpecial)}
	constraint.Walk(constraints(f.rules), func(c constraint.Constraint) {
		if tally, ok := c.(constraint.Count); ok && tally.Min > 0 {
			chars := f.within(tally.Of.Has)
			if !slices.ContainsFunc(sets, func(set []rune) bool { return slices.Equal(set, chars) }) {
				sets = append(sets, chars)
			}
		}
	})
	return sets
}

// settle measures a layout, adding a word if the filters take it below the
// target. It returns nil if nothing passes.
func (f *phraser) settle(ctx context.Context, l layout) (best *pool, err error) {
	for range 3 {
		found := f.pool(l)
		if found == nil {
			break
		}
		passed, err := f.measure(ctx, found, probeDraws)
		if err != nil || !found.exact && len(passed) == 0 {
			return best, err
		}
		if ok, err := f.confirmsAny(ctx, passed); !ok {
			return best, err
		}
		if found.beats(best) {
			best = found
		}
		if found.slow() || found.entropy() >= TargetBits || found.bits < TargetBits || f.settings.Words > 0 {
			break
		}
		l.spare = found.bits - TargetBits + 1
	}
	return best, nil
}
