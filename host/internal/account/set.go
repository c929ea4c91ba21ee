package account

import (
	"context"
	"errors"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/host/internal/target"
	"github.com/pwgate/pwgate/policy"
)

// Outcome is what became of a password on one target.
type Outcome string

// The outcomes.
const (
	Set Outcome = "set"
	// AlreadySet is a target that an earlier run of the same change reached.
	AlreadySet Outcome = "already_set"
	// Refused is the answer of the target's own password policy.
	Refused Outcome = "refused"
	// NotSet leaves the old password in force there.
	NotSet Outcome = "not_set"
	// Unconfirmed means that the target may have either password.
	Unconfirmed Outcome = "unconfirmed"
)

// Done reports whether the target has the new password.
func (o Outcome) Done() bool { return o == Set || o == AlreadySet }

// A TargetResult is the outcome on one account.
type TargetResult struct {
	Target  string  `json:"target"`
	Account string  `json:"account"`
	Outcome Outcome `json:"outcome"`
	// Error is for administrators. It holds no password.
	Error string `json:"error,omitempty"`
}

// A Result is the answer to a change or reset.
type Result struct {
	policy.Verdict
	// Targets is empty unless the verdict allows the password.
	Targets []TargetResult `json:"targets"`
	// Description is what the help desk sees in place of the password.
	Description string `json:"description,omitempty"`
}

// Done reports whether every target has the new password.
func (r *Result) Done() bool {
	return len(r.Targets) > 0 && !slices.ContainsFunc(r.Targets, func(t TargetResult) bool { return !t.Outcome.Done() })
}

// Reached reports whether any target has, or may have, the new password.
func (r *Result) Reached() bool {
	return slices.ContainsFunc(r.Targets, func(t TargetResult) bool { return t.Outcome.Done() || t.Outcome == Unconfirmed })
}

// An attempt is a password for some accounts of a user whose lock is held.
type attempt struct {
	*history
	password, old string
	mustChange    bool
	language      string
	by            store.Actor
}

func (s *Service) set(ctx context.Context, a attempt) (*Result, error) {
	if err := a.load(ctx, a.password); err != nil {
		return nil, err
	}
	records, err := a.unfinished(ctx)
	if err != nil {
		return nil, err
	}
	if records != nil {
		// It was judged before any target was touched, and is history by now.
		return s.deliver(ctx, a, policy.Verdict{Decision: policy.Accepted, Results: []policy.Result{}}, records), nil
	}
	verdict, records, err := s.begin(ctx, a)
	if errors.Is(err, store.ErrConflict) {
		// Another user took the password meanwhile, which unique will now say.
		verdict, records, err = s.begin(ctx, a)
	}
	if err != nil {
		return nil, err
	}
	if !verdict.Allows() {
		s.note(ctx, store.Event{Name: store.EventPasswordRefused, User: a.user.ID, Actor: a.by, Detail: unmetRules(verdict)})
		return &Result{Verdict: verdict, Targets: []TargetResult{}}, nil
	}
	result := s.deliver(ctx, a, verdict, records)
	for i := range result.Targets {
		if result.Targets[i].Outcome == AlreadySet {
			result.Targets[i].Outcome = Set // by Begin, just now
		}
	}
	return result, nil
}

// begin judges the password and, if it is allowed, writes its history rows.
func (s *Service) begin(ctx context.Context, a attempt) (policy.Verdict, []*store.Record, error) {
	verdict, err := s.judge(ctx, a)
	if err != nil || !verdict.Allows() {
		return verdict, nil, err
	}
	if renews, err := a.onlyRenews(ctx); err != nil {
		return verdict, nil, err
	} else if renews {
		s.note(ctx, store.Event{Name: store.EventPasswordRefused, User: a.user.ID, Actor: a.by, Detail: ErrSamePassword.Error()})
		return verdict, nil, ErrSamePassword
	}
	steps, err := s.storeSteps(a.steps, a.password)
	if err != nil {
		return verdict, nil, err
	}
	records, err := s.Store.Begin(ctx, store.Change{
		User: a.user, Password: a.candidate, Kind: a.kind, By: a.by, MustChange: a.mustChange, Steps: steps,
		Journal: slices.ContainsFunc(a.steps, func(s step) bool { return s.target.Outside() }),
	})
	return verdict, records, err
}

// onlyRenews reports whether a user would get past expiry or must-change and
// keep the password that these are meant to end.
func (a attempt) onlyRenews(ctx context.Context) (bool, error) {
	if !a.kind.ByUser() {
		return false, nil
	}
	demanded := a.forced || a.kind == store.KindForced
	if norm.NFC.String(a.old) == a.composed {
		return demanded || slices.ContainsFunc(a.steps, a.ages), nil
	}
	// The old password may have been that of another target.
	for _, step := range a.steps {
		due := step.account.MustChange || a.service.expiry(a.user, step, target.Status{}).Expired
		if last := a.lastSet(step.target.Name); due && last != nil {
			if same, err := a.candidate.Matches(ctx, last, ""); same || err != nil {
				return same, err
			}
		}
	}
	return false, nil
}

// ages errs towards yes for a directory, which may have an expiry of its own.
func (a attempt) ages(step step) bool {
	return step.target.Outside() || !a.service.expiry(a.user, step, target.Status{}).At.IsZero()
}

func unmetRules(verdict policy.Verdict) string {
	var rules []string
	for _, result := range verdict.Results {
		if result.Unmet() && result.Status == policy.Required {
			rules = append(rules, result.Policy+" "+result.Rule)
		}
	}
	return strings.Join(rules, ", ")
}

// deliver takes each unfinished record to its target.
func (s *Service) deliver(ctx context.Context, a attempt, verdict policy.Verdict, records []*store.Record) *Result {
	// A caller who hangs up must not leave the targets disagreeing. Their timeouts bound this.
	ctx = context.WithoutCancel(ctx)
	untouched := func() bool {
		return !slices.ContainsFunc(records, func(r *store.Record) bool { return r.State != store.StateWaiting })
	}
	result := &Result{Verdict: verdict}
	calledOff := false
	for i, record := range records {
		report := TargetResult{Target: record.Target, Account: record.Account, Outcome: NotSet}
		if !calledOff {
			var err error
			if report.Outcome, err = s.deliverOne(ctx, a, a.steps[i].target, record); err != nil {
				report.Error = err.Error()
				s.note(ctx, store.Event{Name: store.EventPasswordNotSet, User: a.user.ID, Actor: a.by, Target: record.Target, Detail: report.Error})
			}
			// Repeating would not help, so the others keep the old password while they all still can.
			calledOff = report.Outcome == Refused && untouched()
		}
		result.Targets = append(result.Targets, report)
	}
	if untouched() {
		// If this fails the rows stay waiting, and those count for nothing.
		_ = s.Store.Abandon(ctx, a.user, records[0].Change)
	}
	return result
}

func (s *Service) deliverOne(ctx context.Context, a attempt, t *target.Target, record *store.Record) (Outcome, error) {
	if !record.Unfinished() {
		return AlreadySet, nil
	}
	if t.Outside() {
		if outcome, err := s.send(ctx, a, t, record); err != nil {
			return outcome, err
		}
	}
	switch err := s.Store.Confirm(ctx, a.user, record, a.by); {
	case err == nil:
		return Set, nil
	case t.Outside():
		return Unconfirmed, err
	default:
		return NotSet, err
	}
}

// send sets a password on an outside target, after the store has noted that it may be there.
func (s *Service) send(ctx context.Context, a attempt, t *target.Target, record *store.Record) (Outcome, error) {
	if record.State == store.StateSent {
		// If the last try got through, the target's own history would refuse a second.
		if verification, err := t.Verify(ctx, a.user, a.password); err != nil {
			return Unconfirmed, err
		} else if verification.OK {
			return Set, nil
		}
		// A "no" may only mean that the account is locked, so the doubt stays until a Set succeeds.
		if err := t.Set(ctx, record.Account, a.password); err != nil {
			return Unconfirmed, err
		}
		return Set, nil
	}
	if err := s.Store.Mark(ctx, record, store.StateSent); err != nil {
		return NotSet, err
	}
	err := t.Set(ctx, record.Account, a.password)
	if err == nil {
		return Set, nil
	} else if !errors.Is(err, target.ErrNotSet) {
		return Unconfirmed, err
	}
	err = errors.Join(err, s.Store.Mark(ctx, record, store.StateWaiting))
	if errors.Is(err, target.ErrRefused) {
		return Refused, err
	}
	return NotSet, err
}
