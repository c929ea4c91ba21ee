package policy

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Check judges a password against all the policies. Every rule is evaluated,
// plugins concurrently, and the results keep the policies' order.
//
// Whatever the policies say, a password that is empty, longer than [MaxLength]
// or not UTF-8 is rejected. With no policy at all the verdict is [Undecided].
func Check(ctx context.Context, in Input, policies ...*Policy) Verdict {
	c := NewChecker(ctx, in, policies...)
	verdict := c.Check(in.Password)
	if verdict.Strength != nil {
		verdict.Strength = c.weakest.report(in.Catalog)
	}
	return verdict
}

// Checker judges many passwords under the same circumstances, without
// allocating for each. It is not safe for concurrent use.
type Checker struct {
	input    Input
	policies []*Policy
	// base is what the subjects of all policies share.
	base, subject subject
	results       []Result
	weakest       rating
	strength      Strength
}

// NewChecker returns a checker for everything in the input but its password.
func NewChecker(ctx context.Context, in Input, policies ...*Policy) *Checker {
	total := 0
	for _, p := range policies {
		total += len(p.rules)
	}
	c := &Checker{input: in, policies: policies, results: make([]Result, 0, total)}
	c.base = subject{ctx: ctx, input: &c.input}
	if in.History != nil {
		c.base.historyTurn = new(sync.Mutex)
	}
	return c
}

// Check is like the function [Check], except that the verdict has no advice and
// is valid only until the next call.
func (c *Checker) Check(password string) Verdict {
	if len(c.policies) == 0 {
		return Verdict{Decision: Undecided, Results: []Result{}}
	}
	whole, refusal := admit(password)
	if refusal != nil {
		return Verdict{Decision: Rejected, Results: []Result{refusal.result(c.policies[0], c.input.Catalog)}}
	}
	c.input.Password, c.base.whole = password, whole
	c.evaluate()
	blank := slices.IndexFunc(c.policies, func(p *Policy) bool { return p.significantPart(whole) == "" })
	if blank >= 0 && decide(c.results) != Rejected {
		empty := limit{"min_length", phrase{"EMPTY", "not be empty", "mindestens ein Zeichen enthalten"}}
		c.results = append(c.results, empty.result(c.policies[blank], c.input.Catalog))
	}
	verdict := Verdict{Decision: decide(c.results), Results: c.results}
	if c.input.Rate {
		c.strength.Score, verdict.Strength = c.weakest.score, &c.strength
	}
	return verdict
}

// List returns the rules of the policies as results, without judging anything:
// they are skipped, but for what the input's Plugins, given no password, answer.
func List(ctx context.Context, in Input, policies ...*Policy) []Result {
	c := NewChecker(ctx, in, policies...)
	c.base.listing = true
	c.evaluate()
	return c.results
}

// limit is a requirement that holds under every policy.
type limit struct {
	rule    string
	message phrase
}

func (l limit) result(p *Policy, c *Catalog) Result {
	return Result{Policy: p.ID, Rule: l.rule, Status: Required, Outcome: Failed, Message: c.lookUp(l.message)}
}

// admit returns the password in NFC, or the limit that it breaks.
func admit(password string) (string, *limit) {
	// No code point of NFC stands for more than four others, of four bytes each.
	if len(password) <= MaxLength*4*utf8.UTFMax {
		if !utf8.ValidString(password) {
			return "", &limit{"encoding", phrase{"NOT_TEXT", "be valid UTF-8 text", "gültiger UTF-8-Text sein"}}
		}
		if whole := norm.NFC.String(password); utf8.RuneCountInString(whole) <= MaxLength {
			return whole, nil
		}
	}
	return "", &limit{"max_length", phrase{
		"TOO_LONG", "have at most 1,024 characters; this one is too long", "höchstens 1.024 Zeichen lang sein; dieses ist zu lang",
	}}
}

// pendingResults are those of a rule that waits for a plugin.
type pendingResults struct {
	// position is where they belong among the results of the other rules.
	position int
	results  chan []Result
}

func (c *Checker) evaluate() {
	c.results, c.weakest = c.results[:0], rating{}
	var pending []pendingResults
	for _, p := range c.policies {
		c.base.policy, c.base.text = p, p.significantPart(c.base.whole)
		spare := c.subject.decoded[:0]
		c.subject = c.base
		c.subject.decoded = spare
		for _, rule := range p.rules {
			if c.input.LocalOnly || !rule.callsPlugin() {
				c.results = rule.appendResults(c.results, &c.subject)
				continue
			}
			own, done := c.base, make(chan []Result, 1)
			go func() { done <- rule.appendResults(nil, &own) }()
			pending = append(pending, pendingResults{len(c.results), done})
		}
		if c.input.Rate {
			c.weakest = c.weakest.weaker(c.subject.rated())
		}
	}
	for _, waiting := range slices.Backward(pending) {
		c.results = slices.Insert(c.results, waiting.position, <-waiting.results...)
	}
}

func (r *Rule) appendResults(results []Result, s *subject) []Result {
	result := Result{
		Policy: s.policy.ID, Rule: r.Name, Label: r.Label, Status: r.Status,
		Hidden: r.Hidden || s.policy.MessageOnly, Message: r.Text(s.input.Catalog),
	}
	if r.plugin != nil {
		return r.appendPluginResults(results, result, s)
	}
	outcome, err := r.judge(s)
	if result.Outcome = outcome; err != nil {
		result.Outcome, result.Error = Errored, err.Error()
	}
	return append(results, result)
}

func (r *Rule) judge(s *subject) (Outcome, error) {
	switch {
	case s.listing:
		return Skipped, nil
	case r.history == nil:
		return r.check(s)
	case s.input.History == nil && r.history.Kind == NotCurrent && s.input.OldPassword != "":
		return passIf(s.text != s.policy.Judged(s.input.OldPassword)), nil
	case s.input.History == nil || s.input.LocalOnly:
		return Skipped, nil
	}
	s.historyTurn.Lock()
	defer s.historyTurn.Unlock()
	return s.input.History.Check(s.ctx, s.policy, *r.history, s.whole)
}

func (r *Rule) appendPluginResults(results []Result, base Result, s *subject) []Result {
	var answers []Result
	if s.input.LocalOnly {
		answers = []Result{{Outcome: Skipped}}
	} else if s.input.Plugins != nil {
		answers = s.input.Plugins.Check(s.ctx, s.policy, *r.plugin, s.text)
	}
	if len(answers) == 0 {
		answers = []Result{{Outcome: Errored, Error: "there is no host to run the plugin"}}
	}
	first := len(results)
	for _, answer := range answers {
		result := base
		result.Plugin, result.Key, result.Outcome, result.Error = r.plugin.Name, answer.Key, answer.Outcome, answer.Error
		if r.customMessage == "" {
			result.Message = cmp.Or(s.input.Catalog.Text(answer.Message), base.Message)
		}
		if result.Outcome == Errored && r.plugin.WarnOnError && answer.Status != Required {
			result.Status = Warning
		}
		results = append(results, result)
	}
	hideRepeats(results[first:])
	return results
}

// hideRepeats keeps one sentence from being shown as both met and broken, or
// twice, when a plugin's results share a message.
func hideRepeats(results []Result) {
	if len(results) < 2 {
		return
	}
	said := make(map[string]bool)
	for _, result := range results {
		said[result.Message] = said[result.Message] || result.Unmet()
	}
	for i, result := range results {
		if !result.Unmet() && said[result.Message] {
			results[i].Hidden = true
		}
		said[result.Message] = true
	}
}
