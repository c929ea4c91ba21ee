// Package trial measures how well a policy's generator meets the policy.
package trial

import (
	"cmp"
	"context"
	"slices"

	"github.com/pwgate/pwgate/host"
	"github.com/pwgate/pwgate/policy"
)

// A Report says how many passwords passed, and what stopped the rest.
type Report struct {
	Generated int    `json:"generated"`
	Passed    int    `json:"passed"`
	Stopped   []Stop `json:"stopped"`
	// Unchecked holds the results of a password that could not be judged, which ends the trial.
	Unchecked []policy.Result `json:"-"`
}

// A Stop counts the passwords that one rule stopped.
type Stop struct {
	Policy string `json:"policy"`
	Rule   string `json:"rule"`
	Key    string `json:"key,omitempty"`
	Count  int    `json:"count"`
}

// Run judges n passwords from the generator of the request's policies, before
// any is dropped.
func Run(ctx context.Context, h *host.Host, request host.Request, n int) (Report, error) {
	candidates, err := h.Candidates(ctx, request, n)
	if err != nil {
		return Report{}, err
	}
	report := Report{Generated: len(candidates), Stopped: []Stop{}}
	for _, request.Password = range candidates {
		verdict, err := h.Check(ctx, request)
		if err != nil {
			return Report{}, err
		}
		if verdict.Decision == policy.Undecided {
			return Report{Unchecked: verdict.Results}, nil
		}
		report.add(verdict)
	}
	slices.SortStableFunc(report.Stopped, func(a, b Stop) int { return cmp.Compare(b.Count, a.Count) })
	return report, nil
}

// add counts a broken warning as a failure, since generation drops that password too.
func (r *Report) add(verdict policy.Verdict) {
	var stops []Stop
	for _, result := range verdict.Results {
		stop := Stop{Policy: result.Policy, Rule: result.RuleName(), Key: result.Key}
		if result.Outcome == policy.Failed && !slices.Contains(stops, stop) {
			stops = append(stops, stop)
		}
	}
	if len(stops) == 0 {
		r.Passed++
	}
	for _, stop := range stops {
		i := slices.IndexFunc(r.Stopped, func(known Stop) bool { known.Count = 0; return known == stop })
		if i < 0 {
			i, r.Stopped = len(r.Stopped), append(r.Stopped, stop)
		}
		r.Stopped[i].Count++
	}
}
