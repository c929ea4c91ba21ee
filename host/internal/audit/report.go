package audit

import (
	"cmp"

	"github.com/pwgate/pwgate/policy"
)

const (
	// maxListed bounds how many unreadable lines are named. All are counted.
	maxListed = 100
	bandWidth = 10
	topScore  = 100
)

// Report sums up a list.
type Report struct {
	// Total counts the lines that are not blank, and is the sum of the next five.
	Total      int `json:"total"`
	Accepted   int `json:"accepted"`
	Warned     int `json:"warned"`
	Rejected   int `json:"rejected"`
	Errors     int `json:"errors"`
	Unreadable int `json:"unreadable"`

	UnreadableLines []UnreadableLine `json:"unreadable_lines"`
	// Rules has a row for each rule, in the policies' order.
	Rules    []RuleCount                  `json:"rules"`
	Strength [topScore/bandWidth + 1]Band `json:"strength"`
}

// UnreadableLine is a line that was not judged.
type UnreadableLine struct {
	Line  int    `json:"line"`
	Cause string `json:"cause"`
}

// RuleCount says how many passwords broke a rule. A plugin has one row, because
// its own keys and messages might quote a password.
type RuleCount struct {
	Policy string        `json:"policy"`
	Rule   string        `json:"rule"`
	Label  string        `json:"label,omitempty"`
	Plugin string        `json:"plugin,omitempty"`
	Status policy.Status `json:"status"`
	// Title names the rule for an administrator: "min_length = 12".
	Title   string `json:"title"`
	Failed  int    `json:"failed"`
	Errors  int    `json:"errors"`
	Skipped int    `json:"skipped"`
	// Error is the cause of the first of the Errors.
	Error string `json:"error,omitempty"`
}

// Band counts the passwords whose strength is From to To.
type Band struct {
	From  int `json:"from"`
	To    int `json:"to"`
	Count int `json:"count"`
}

func newReport(policies []*policy.Policy) *Report {
	r := &Report{UnreadableLines: []UnreadableLine{}, Rules: []RuleCount{}}
	for _, p := range policies {
		for _, rule := range p.Rules() {
			plugin, _ := rule.Plugin()
			r.Rules = append(r.Rules, RuleCount{
				Policy: p.ID, Rule: rule.Name, Label: rule.Label, Plugin: plugin.Name, Status: rule.Status, Title: rule.String(),
			})
		}
	}
	for i := range r.Strength {
		r.Strength[i] = Band{From: i * bandWidth, To: min((i+1)*bandWidth-1, topScore)}
	}
	return r
}

func (r *Report) count(verdict policy.Verdict) {
	r.Total++
	switch verdict.Decision {
	case policy.Accepted:
		r.Accepted++
	case policy.Warned:
		r.Warned++
	case policy.Rejected:
		r.Rejected++
	default:
		r.Errors++
	}
	r.Strength[verdict.Strength.Score/bandWidth].Count++
	results := verdict.Results
	for i := range r.Rules {
		// Each later rule has at least one result, even if it names the same plugin.
		row, own, most := &r.Rules[i], 1, len(results)-(len(r.Rules)-1-i)
		for own < most && row.isPluginOf(&results[own]) {
			own++
		}
		row.count(results[:own])
		results = results[own:]
	}
}

func (c *RuleCount) isPluginOf(result *policy.Result) bool {
	return c.Plugin != "" && result.Plugin == c.Plugin && result.Label == c.Label && result.Policy == c.Policy
}

// count takes a rule's results on one password, and counts the worst.
func (c *RuleCount) count(results []policy.Result) {
	var unchecked *policy.Result
	for i := range results {
		switch result := &results[i]; result.Outcome {
		case policy.Failed:
			c.Failed++
			return
		case policy.Errored:
			unchecked = result
		case policy.Passed, policy.Skipped:
		}
	}
	if unchecked != nil {
		c.Errors, c.Error = c.Errors+1, cmp.Or(c.Error, unchecked.Error)
	} else if results[0].Outcome == policy.Skipped {
		c.Skipped++
	}
}

func (r *Report) countUnreadable(line int, cause error) {
	r.Total++
	r.Unreadable++
	if len(r.UnreadableLines) < maxListed {
		r.UnreadableLines = append(r.UnreadableLines, UnreadableLine{line, cause.Error()})
	}
}

// add takes in the report of the lines that come next.
func (r *Report) add(next *Report) {
	r.Total += next.Total
	r.Accepted += next.Accepted
	r.Warned += next.Warned
	r.Rejected += next.Rejected
	r.Errors += next.Errors
	r.Unreadable += next.Unreadable
	room := min(maxListed-len(r.UnreadableLines), len(next.UnreadableLines))
	r.UnreadableLines = append(r.UnreadableLines, next.UnreadableLines[:room]...)
	for i, row := range next.Rules {
		sum := &r.Rules[i]
		sum.Failed += row.Failed
		sum.Errors += row.Errors
		sum.Skipped += row.Skipped
		sum.Error = cmp.Or(sum.Error, row.Error)
	}
	for i, band := range next.Strength {
		r.Strength[i].Count += band.Count
	}
}
