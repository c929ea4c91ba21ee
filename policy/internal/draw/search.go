package draw

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/pwgate/pwgate/policy/internal/constraint"
	"github.com/pwgate/pwgate/policy/internal/count"
)

// effort is how long a search keeps on when filters stop every draw.
type effort struct {
	patience int // draws at one length
	misses   int // lengths, going up, and again going down
}

type effortLevel int

const (
	brief effortLevel = iota
	thorough
	patient
)

func (e effortLevel) effort() effort {
	return [...]effort{brief: {256, 16}, thorough: {256, 64}, patient: {16_384, 4}}[e]
}

const (
	// slowMiss is what a length counts for when it is a slow rule that refuses.
	slowMiss = 8
	// maxLengths is the most lengths of a range that are drawn from.
	maxLengths = 64
	// stagnation is how many lengths may pass without one more bit.
	stagnation = 32
)

// search finds the lengths to generate.
type search struct {
	*planner
	effort
	counter *counter
	lengths constraint.Length
	missed  int
}

func (p *planner) search(rules []Rule, alphabet []rune, level effortLevel) *search {
	s := &search{
		planner: p, effort: level.effort(),
		counter: newCounter(rules, alphabet, p.source), lengths: count.Lengths(constraints(rules)),
	}
	if p.filtered {
		// The entropy is an estimate anyway, so runs are counted only if they are tight.
		s.counter.start = allButRuns
	}
	return s
}

func (s *search) pools(ctx context.Context) ([]*pool, error) {
	if len(s.counter.chars) == 0 {
		return nil, nil
	}
	if s.settings.Length.Max > 0 {
		return s.everyLength(ctx)
	}
	best, err := s.defaultLength(ctx)
	if best == nil {
		return nil, err
	}
	return []*pool{best}, nil
}

// usable returns the pool of a length if some of it passes every rule.
func (s *search) usable(ctx context.Context, length int) (*pool, error) {
	candidates := s.counter.pool(length)
	if candidates == nil {
		return nil, ctx.Err()
	}
	candidates.exact = candidates.exact && !s.filtered
	// Long passwords take longer to draw and judge.
	passed, err := s.measure(ctx, candidates, s.patience*64/max(64, length))
	if err != nil || !candidates.exact && len(passed) == 0 {
		s.missed++
		return nil, err
	}
	if ok, err := s.confirmsAny(ctx, passed); !ok {
		s.missed += slowMiss
		return nil, err
	}
	return candidates, nil
}

func (s *search) goesOn() bool { return s.missed < s.misses && !s.counter.budget.Spent() }

// after returns the length to try after one that gave no pool.
func (s *search) after(length, missedBefore int) int {
	switch s.missed - missedBefore {
	case 0:
		return s.counter.firstPossible(constraint.Length{Min: length + 1, Max: s.lengths.Max})
	case slowMiss:
		return max(length+1, min(length+s.missed/slowMiss*2, s.lengths.Max))
	}
	return length + 1
}

func (s *search) everyLength(ctx context.Context) (pools []*pool, err error) {
	s.counter.share = max(1, min(s.lengths.Max-s.lengths.Min+1, maxLengths)/4)
	for length := s.lengths.Min; length <= s.lengths.Max && len(pools) < maxLengths; {
		missed := s.missed
		found, err := s.usable(ctx, length)
		if err != nil {
			return nil, err
		}
		if found == nil {
			length = s.after(length, missed)
		} else if pools, length = append(pools, found), length+1; len(pools) == 1 {
			// Every pool is kept, so the rest get the memory of one large graph.
			s.counter.budget = count.NewBudget(largeUnits)
		}
		if !s.goesOn() {
			break
		}
	}
	return pools, nil
}

// option is a length that gives less than the target: at most so many bits.
type option struct {
	length int
	bits   float64
}

// defaultLength returns the shortest pool that reaches the target, or else the
// richest there is.
func (s *search) defaultLength(ctx context.Context) (*pool, error) {
	first := s.lengths.Min
	if perChar := s.counter.plainBits(1); perChar > 0 {
		first = min(max(first, int(math.Ceil(TargetBits/perChar))), s.lengths.Max)
	}
	found, weak, err := s.climb(ctx, first)
	if found != nil || err != nil {
		return found, err
	}
	for length := s.lengths.Min; length < first; length++ {
		weak = append(weak, option{length, s.counter.ceiling(length)})
	}
	return s.richest(ctx, weak)
}

// climb goes up from a length until one reaches the target.
func (s *search) climb(ctx context.Context, length int) (found *pool, weak []option, err error) {
	record, stagnant := math.Inf(-1), 0
	for ; length <= s.lengths.Max && stagnant < stagnation; stagnant++ {
		missed, bits := s.missed, s.counter.ceiling(length)
		if bits >= TargetBits {
			if found, err = s.usable(ctx, length); err != nil || found != nil && found.entropy() >= TargetBits {
				return found, nil, err
			}
			if bits = math.Inf(-1); found != nil {
				bits = found.entropy()
			}
		}
		if bits >= record+1 || s.missed > missed {
			record, stagnant = bits, 0
		}
		if math.IsInf(bits, -1) {
			length = s.after(length, missed)
		} else {
			weak, length = append(weak, option{length, bits}), length+1
		}
		if !s.goesOn() {
			break
		}
	}
	return nil, weak, ctx.Err()
}

// richest returns the pool with the most entropy, the shortest among equals.
func (s *search) richest(ctx context.Context, options []option) (best *pool, err error) {
	slices.SortFunc(options, func(a, b option) int { return cmp.Or(cmp.Compare(b.bits, a.bits), a.length-b.length) })
	s.missed, s.counter.budget = 0, count.NewBudget(s.counter.large*2)
	for _, each := range options {
		if math.IsInf(each.bits, -1) || !s.goesOn() || best != nil && each.bits <= best.entropy() {
			break
		}
		found, err := s.usable(ctx, each.length)
		if err != nil {
			return nil, err
		}
		if found != nil && (best == nil || found.entropy() > best.entropy()) {
			best = found
		}
	}
	return best, nil
}
