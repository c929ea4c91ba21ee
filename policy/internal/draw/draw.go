// Package draw plans how to generate the passwords of a policy: the style, the
// alphabet, the length, and which rules are counted and which filter the draws.
package draw

import (
	"context"
	"math"
	"slices"

	"github.com/pwgate/pwgate/policy/internal/constraint"
	"github.com/pwgate/pwgate/policy/internal/count"
	"github.com/pwgate/pwgate/policy/internal/random"
)

// TargetBits is the entropy that the default length aims for.
const TargetBits = 64

// The styles, by their names in a policy file.
const (
	Pronounceable = "pronounceable"
	Random        = "random"
	Passphrase    = "passphrase"
)

// Rule is a rule of a policy. Without a constraint it only filters.
type Rule struct {
	Name       string
	Constraint constraint.Constraint
	// Partial says that the rule asks for more than its constraint does.
	Partial bool
}

func (r Rule) filters() bool { return r.Constraint == nil || r.Partial }

// Judge returns the names of the rules that a password breaks.
type Judge func(ctx context.Context, password string) (broken []string, err error)

// Settings is what an administrator chose. The zero value is the default.
type Settings struct {
	Style string
	// Length is the range to draw from; a zero Max leaves the choice to the plan.
	Length constraint.Length
	// The alphabets; nil is the default, and empty leaves the class out.
	Lower, Upper, Digits, Special *string
	NoAmbiguous                   bool

	Words     int
	WordList  []string // nil for EFF's
	Separator *string
}

// Request is what to plan for.
type Request struct {
	Rules    []Rule
	Settings Settings
	// Check judges by all the rules, and Confirm by those that are slow to ask,
	// such as plugins. Either may be nil.
	Check, Confirm Judge
	// Source is nil for crypto/rand.
	Source *random.Source
}

// Plan generates passwords. It is not safe for concurrent use.
type Plan struct {
	// Style is the style that the policy left room for.
	Style string
	sieve *sieve
	pools []*pool
}

// planner holds what the styles share while a plan is made.
type planner struct {
	*sieve
	settings Settings
	rules    []Rule // those with a constraint, the settings' included
	alphabet []rune
	// filtered says that some rule is known only by asking a judge.
	filtered bool
}

// New makes a plan. It fails with a *ConflictError if no password can meet the
// rules, and with an *ExhaustedError if none was found.
func New(ctx context.Context, request Request) (*Plan, error) {
	p, err := newPlanner(request)
	if err != nil {
		return nil, err
	}
	for _, attempt := range p.attempts() {
		clear(p.stopped)
		p.draws = 0
		pools, err := attempt.pools(ctx)
		if err != nil {
			return nil, err
		}
		if len(pools) > 0 {
			return &Plan{Style: attempt.style, sieve: p.sieve, pools: pools}, nil
		}
	}
	exhausted := p.exhausted()
	exhausted.passphrase = p.settings.Style == Passphrase
	return nil, exhausted
}

func newPlanner(request Request) (*planner, error) {
	if err := request.Settings.checkAlphabets(); err != nil {
		return nil, err
	}
	rules := counted(request.Rules)
	p := &planner{
		sieve:    &sieve{check: request.Check, confirm: request.Confirm, source: request.Source, stopped: map[string]int{}},
		settings: request.Settings,
		rules:    append(rules, request.Settings.Rules()...),
		filtered: request.Confirm != nil || slices.ContainsFunc(request.Rules, Rule.filters),
	}
	if p.source == nil {
		p.source = random.New()
	}
	return p, p.chooseAlphabet()
}

// attempt is one way to generate. It gives no pools if the policy leaves no
// room for it.
type attempt struct {
	style string
	pools func(context.Context) ([]*pool, error)
}

func (p *planner) attempts() []attempt {
	switch p.settings.Style {
	case Passphrase:
		return []attempt{{Passphrase, p.passphrases}}
	case Random:
		return []attempt{{Random, p.random}}
	}
	return []attempt{{Pronounceable, p.pronounceable}, {Random, p.random}}
}

// random tries the alphabet, then harder, and then with the characters that a
// filter may be holding out for.
func (p *planner) random(ctx context.Context) ([]*pool, error) {
	searches := []*search{p.search(p.rules, p.alphabet, thorough), p.search(p.rules, p.alphabet, patient)}
	searches[1].counter = searches[0].counter
	if wider := append(slices.Clone(p.alphabet), []rune(awkward)...); p.filtered {
		searches = append(searches, p.search(p.rules, wider, brief))
	}
	for _, s := range searches {
		if pools, err := s.pools(ctx); err != nil || len(pools) > 0 {
			return pools, err
		}
	}
	return nil, nil
}

// Next returns a password. Where the settings give a range of lengths, each
// length is as likely as any other.
func (p *Plan) Next(ctx context.Context) (string, error) {
	return p.sieve.next(ctx, p.pools[p.sieve.source.IntN(len(p.pools))])
}

// Candidate returns a draw that meets every constraint, but that no judge has seen.
func (p *Plan) Candidate(ctx context.Context) (string, error) {
	unjudged := &sieve{source: p.sieve.source, stopped: map[string]int{}}
	return unjudged.next(ctx, p.pools[p.sieve.source.IntN(len(p.pools))])
}

// Entropy returns -log2 of the chance of the likeliest password. It is exact
// unless draws are filtered.
func (p *Plan) Entropy() (bits float64, exact bool) {
	bits, exact = math.Inf(1), true
	for _, each := range p.pools {
		bits, exact = min(bits, each.entropy()), exact && each.exact
	}
	return max(0, bits+math.Log2(float64(len(p.pools)))+p.sieve.confirmed.bits()), exact
}

func counted(rules []Rule) []Rule {
	return slices.DeleteFunc(slices.Clone(rules), func(r Rule) bool { return r.Constraint == nil })
}

func constraints(rules []Rule, more ...constraint.Constraint) constraint.All {
	all := make(constraint.All, 0, len(rules)+len(more))
	for _, rule := range rules {
		all = append(all, rule.Constraint)
	}
	return append(all, more...)
}

// Conflict returns the names of a smallest set of rules that no password of any
// characters and length meets, or nil if it cannot prove that there is one.
func Conflict(rules []Rule) []string {
	rules = counted(rules)
	all := constraints(rules)
	return conflictIn(rules, count.Universe(all))
}

func conflictIn(rules []Rule, universe count.Alphabet) (names []string) {
	for _, i := range count.Conflict(constraints(rules), universe, count.NewBudget(proofUnits)) {
		names = append(names, rules[i].Name)
	}
	return names
}
