package draw

import (
	"context"
	"math"

	"github.com/pwgate/pwgate/policy/internal/constraint"
	"github.com/pwgate/pwgate/policy/internal/random"
)

const (
	// A probe stops at probeKept passwords, which puts the estimate of entropy
	// within about a quarter of a bit.
	probeKept  = 128
	probeDraws = 4096
	// With under fewestKept a probe goes on for longer: one lucky draw would
	// overstate the entropy, and leave later passwords too few draws.
	fewestKept     = 4
	thinProbeDraws = 32_768
	// probeConfirms and maxConfirms bound the calls to slow rules, in a probe
	// and for one password.
	probeConfirms = 8
	maxConfirms   = 200
	// safety is how many times the expected number of draws a password may take.
	safety = 100
)

// pool is the candidates of one length, all equally likely.
type pool struct {
	draw   func(*random.Source) []rune
	length int
	bits   float64
	// filters are the constraints that a candidate may yet break.
	filters []filter
	// exact says that bits is the entropy of what passes.
	exact   bool
	checked rate
}

type filter struct {
	name  string
	meter constraint.Meter
}

func filtersOf(rules []Rule) []filter {
	filters := make([]filter, len(rules))
	for i, rule := range rules {
		filters[i] = filter{rule.Name, constraint.NewMeter(rule.Constraint)}
	}
	return filters
}

func (p *pool) entropy() float64 { return p.bits + p.checked.bits() }

// slow reports whether a password takes over a thousand draws.
func (p *pool) slow() bool { return p.checked.kept*1000 < p.checked.drawn }

// beats prefers a pool that is quick to draw from, and then the richer.
func (p *pool) beats(other *pool) bool {
	if other == nil || p.slow() != other.slow() {
		return other == nil || other.slow()
	}
	return p.entropy() > other.entropy()
}

// rate is how many of some draws were kept.
type rate struct{ kept, drawn int }

// bits returns what filtering at this rate does to the entropy.
func (r rate) bits() float64 {
	if r.drawn == 0 {
		return 0
	}
	return math.Log2(float64(r.kept) / float64(r.drawn))
}

// needsMore reports whether a probe should draw again.
func (r rate) needsMore(patience int) bool {
	switch {
	case r.kept == 0:
		return r.drawn < patience
	case r.kept < fewestKept:
		return r.drawn < thinProbeDraws
	}
	return r.kept < probeKept && r.drawn < max(patience, probeDraws)
}

func (r *rate) add(kept bool) {
	r.drawn++
	if kept {
		r.kept++
	}
}

// sieve passes draws through the rules that were not counted. Dropping a whole
// draw, and never mending it, leaves the rest equally likely.
type sieve struct {
	check, confirm Judge
	source         *random.Source
	confirmed      rate
	draws          int
	stopped        map[string]int
}

// try draws once, and applies all but the slow rules.
func (s *sieve) try(ctx context.Context, from *pool) (password string, ok bool, err error) {
	if err := ctx.Err(); err != nil {
		return "", false, err
	}
	s.draws++
	chars := from.draw(s.source)
	ok = true
	for _, f := range from.filters {
		if f.meter(chars) > 0 {
			s.stopped[f.name]++
			ok = false
		}
	}
	if !ok {
		return "", false, nil
	}
	password = string(chars)
	ok, err = s.ask(ctx, s.check, password)
	return password, ok, err
}

func (s *sieve) ask(ctx context.Context, judge Judge, password string) (bool, error) {
	if judge == nil {
		return true, nil
	}
	broken, err := judge(ctx, password)
	for _, name := range broken {
		s.stopped[name]++
	}
	return err == nil && len(broken) == 0, err
}

// measure finds the share of a pool that passes all but the slow rules, giving
// up if none of the first so many draws does. It returns some that passed.
func (s *sieve) measure(ctx context.Context, from *pool, patience int) (passed []string, err error) {
	from.checked = rate{}
	if from.exact {
		return nil, nil
	}
	for r := &from.checked; r.needsMore(patience); {
		password, ok, err := s.try(ctx, from)
		if err != nil {
			return nil, err
		}
		if r.add(ok); ok && len(passed) < probeConfirms {
			passed = append(passed, password)
		}
	}
	return passed, nil
}

// confirmsAny reports whether the slow rules pass one of the passwords.
func (s *sieve) confirmsAny(ctx context.Context, passwords []string) (bool, error) {
	s.confirmed = rate{}
	if s.confirm == nil {
		return true, nil
	}
	for _, password := range passwords {
		ok, err := s.ask(ctx, s.confirm, password)
		if s.confirmed.add(ok); ok || err != nil {
			return ok, err
		}
	}
	s.confirmed = rate{}
	return false, nil
}

func (s *sieve) next(ctx context.Context, from *pool) (string, error) {
	clear(s.stopped)
	s.draws = 0
	// An exact pool has no measured rate, but a plain draw from it may miss.
	patience := safety * 2 * (from.checked.drawn + 1) / (from.checked.kept + 1)
	for misses, confirms := 0, 0; misses < patience && confirms < maxConfirms; {
		password, ok, err := s.try(ctx, from)
		misses++
		if ok && s.confirm != nil {
			misses, confirms = 0, confirms+1
			ok, err = s.ask(ctx, s.confirm, password)
			s.confirmed.add(ok)
		}
		if err != nil {
			return "", err
		}
		if ok {
			return password, nil
		}
	}
	return "", s.exhausted()
}

func (s *sieve) exhausted() *ExhaustedError {
	worst := &ExhaustedError{Draws: s.draws}
	for name, stopped := range s.stopped {
		if stopped > worst.Stopped || stopped == worst.Stopped && name < worst.Rule {
			worst.Rule, worst.Stopped = name, stopped
		}
	}
	return worst
}
