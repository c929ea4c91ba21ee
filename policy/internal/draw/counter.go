package draw

import (
	"fmt"
	"math"
	"slices"

	"github.com/pwgate/pwgate/policy/internal/constraint"
	"github.com/pwgate/pwgate/policy/internal/count"
	"github.com/pwgate/pwgate/policy/internal/random"
)

// Budgets, in the units of package count.
const (
	quickUnits = 600_000    // a graph that is always worth building
	largeUnits = 4_000_000  // a graph built because filtering would be too slow
	planUnits  = 30_000_000 // all the graphs of one search
	proofUnits = 8_000_000  // all the proofs about one question
)

const (
	trialDraws = 200
	// goodEnough of trialDraws must pass for filtering to beat more counting.
	goodEnough = 10
)

// counter makes pools for a set of rules. It counts all of them if it can, and
// else as many as it takes for filtering by the rest to be quick.
type counter struct {
	rules    []Rule
	filters  []filter // by rule
	chars    []rune
	alphabet count.Alphabet
	source   *random.Source
	budget   *count.Budget
	large    int // the budget for a graph that filtering cannot replace
	models   map[string]*count.Model
	// start is the fullest starting point that is worth trying.
	start startingPoint
	// share is how many pools divide the budget for counting every rule.
	share int
}

// startingPoint is a set of rules to count, from the most to the fewest.
type startingPoint int

const (
	allRules startingPoint = iota
	allButRuns
	orderlessRules
	startingPoints
)

func newCounter(rules []Rule, chars []rune, source *random.Source) *counter {
	chars = allowed(slices.Clone(chars), constraints(rules))
	return &counter{
		rules: rules, filters: filtersOf(rules), chars: chars, alphabet: count.NewAlphabet(chars), source: source,
		budget: count.NewBudget(planUnits), large: largeUnits, share: 1, models: map[string]*count.Model{},
	}
}

// partial is a sampler for some of the rules.
type partial struct {
	count.Sampler
	counted []bool
}

func (c *counter) selecting(keep func(constraint.Constraint) bool) []bool {
	counted := make([]bool, len(c.rules))
	for i, rule := range c.rules {
		counted[i] = keep(rule.Constraint)
	}
	return counted
}

func (c *counter) withoutRuns() []bool {
	return c.selecting(func(each constraint.Constraint) bool { return !count.FollowsCharacters(each) })
}

// build returns nil if the graph does not fit the budget.
func (c *counter) build(counted []bool, length int, budget *count.Budget) *partial {
	key := fmt.Sprint(counted)
	if c.models[key] == nil {
		var some constraint.All
		for i, rule := range c.rules {
			if counted[i] {
				some = append(some, rule.Constraint)
			}
		}
		model, err := count.Compile(some, c.alphabet, budget)
		if err != nil {
			return nil
		}
		c.models[key] = model
	}
	sampler, err := c.models[key].Sampler(length, budget)
	if err != nil {
		delete(c.models, key) // Its automata may have grown large.
		return nil
	}
	return &partial{sampler, counted}
}

// ceiling returns, cheaply, a bound on the entropy at a length; -Inf if there
// is no password.
func (c *counter) ceiling(length int) float64 {
	if c.start <= allButRuns {
		if relaxed := c.build(c.withoutRuns(), length, c.budget.Part(quickUnits)); relaxed != nil {
			return random.Bits(relaxed.Count())
		}
		c.start = orderlessRules
	}
	return c.plainBits(length)
}

func (c *counter) plainBits(length int) float64 {
	return float64(length) * math.Log2(float64(len(c.chars)))
}

// pool returns the candidates of a length, or nil if there is no password.
func (c *counter) pool(length int) *pool {
	starts := [startingPoints][]bool{
		allRules:       c.selecting(func(constraint.Constraint) bool { return true }),
		allButRuns:     c.withoutRuns(),
		orderlessRules: c.selecting(func(each constraint.Constraint) bool { return count.Orderless(each, length) }),
	}
	var slow []*partial
	for point := c.start; point < startingPoints; point++ {
		if point+1 < startingPoints && slices.Equal(starts[point], starts[point+1]) {
			continue
		}
		units := quickUnits
		if point == allRules {
			units /= c.share
		}
		start := c.build(starts[point], length, c.budget.Part(units))
		if start == nil {
			c.start = point + 1
			continue
		}
		if _, fast := c.trial(start); fast {
			return c.poolOf(start, length)
		}
		slow = append(slow, start)
	}
	if plain := c.build(make([]bool, len(c.rules)), length, count.NewBudget(quickUnits)); plain != nil {
		slow = append(slow, plain)
	}
	return c.poolOf(c.refineAny(slow, length), length)
}

// refineAny returns the first refinement that is fast, or else the narrowest.
func (c *counter) refineAny(starts []*partial, length int) (best *partial) {
	for _, start := range starts {
		refined, fast := c.refine(start, length)
		if fast {
			return refined
		}
		if best == nil || refined.Count().Cmp(best.Count()) < 0 {
			best = refined
		}
	}
	return best
}

// refine counts, one after the other, the rules that stop the most draws.
func (c *counter) refine(current *partial, length int) (refined *partial, fast bool) {
	tried := make([]bool, len(c.rules))
	for {
		stops, fast := c.trial(current)
		worst := -1
		for i, n := range stops {
			if !tried[i] && n > trialDraws/4 && (worst < 0 || n > stops[worst]) {
				worst = i
			}
		}
		if fast || worst < 0 {
			return current, fast
		}
		counted := slices.Clone(current.counted)
		tried[worst], counted[worst] = true, true
		if narrower := c.build(counted, length, c.budget.Part(c.large)); narrower != nil {
			current = narrower
		}
	}
}

// trial returns how many draws each rule stops, and whether enough are left.
func (c *counter) trial(p *partial) (stops []int, fast bool) {
	if p.Count().Sign() == 0 || !slices.Contains(p.counted, false) {
		return nil, true
	}
	stops = make([]int, len(c.rules))
	for draws, kept := 0, 0; draws < trialDraws; draws++ {
		candidate, ok := p.Draw(c.source), true
		c.budget.Spend(len(candidate) * 4)
		for i, f := range c.filters {
			if !p.counted[i] && f.meter(candidate) > 0 {
				stops[i]++
				ok = false
			}
		}
		if ok {
			kept++
		}
		if kept == goodEnough {
			return stops, true
		}
	}
	return stops, false
}

func (c *counter) poolOf(p *partial, length int) *pool {
	if p == nil || p.Count().Sign() == 0 {
		return nil
	}
	result := &pool{draw: p.Draw, length: length, bits: random.Bits(p.Count())}
	var counted []filter
	for i, f := range c.filters {
		if p.counted[i] {
			counted = append(counted, f)
		} else {
			result.filters = append(result.filters, f)
		}
	}
	result.exact = len(result.filters) == 0
	if result.bits >= c.plainBits(length)-1 {
		if plain := plainDraw(c.chars, length, counted, c.source); plain != nil {
			result.draw = plain
		}
	}
	return result
}

// firstPossible returns the first length within the range that may have a
// password, or one past its end.
func (c *counter) firstPossible(within constraint.Length) int {
	possibleUpTo := func(limit int) bool {
		all := constraints(c.rules, constraint.Length{Min: within.Min, Max: limit})
		return count.Possible(all, c.alphabet, c.budget.Part(quickUnits)) != count.No
	}
	if !possibleUpTo(within.Max) {
		return within.Max + 1
	}
	return lowest(within.Min, within.Max, possibleUpTo)
}

// lowest returns the first number from low to high that passes a test which,
// once passed, stays so. It probes from below, where tests are cheap.
func lowest(low, high int, passes func(int) bool) int {
	for stride := 1; low < high; stride *= 2 {
		probe := min(low+stride-1, (low+high)/2)
		if passes(probe) {
			high = probe
		} else {
			low = probe + 1
		}
	}
	return low
}
