package account

import (
	"context"
	"fmt"
	"slices"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/policy"
)

const (
	day = 24 * time.Hour
	// offerLifetime is how long a suggested password counts as just offered.
	offerLifetime = 15 * time.Minute
)

// history answers the history rules for one password of one user.
type history struct {
	service *Service
	user    *store.User
	steps   []step
	// kind is how the password would be set.
	kind store.Kind
	// forced waives the minimum age.
	forced bool

	// These are filled when first needed.
	candidate *store.Candidate
	composed  string // the candidate's password in NFC
	records   []*store.Record
	// failure is the last error that a rule met.
	failure error
}

func (h *history) load(ctx context.Context, password string) (err error) {
	if composed := norm.NFC.String(password); h.candidate == nil || composed != h.composed {
		h.candidate, h.composed = h.service.Store.Candidate(h.user, password), composed
	}
	if h.records == nil {
		h.records, err = h.service.Store.History(ctx, h.user)
	}
	return err
}

// Check implements [policy.History]. A rule fails if it fails for any account
// that its policy governs.
func (h *history) Check(ctx context.Context, p *policy.Policy, rule policy.HistoryRule, password string) (policy.Outcome, error) {
	if err := h.load(ctx, password); err != nil {
		return policy.Errored, err
	}
	outcome := policy.Skipped
	for _, step := range h.governedBy(p) {
		if h.waives(rule, step) {
			continue
		}
		broken, err := h.breaks(ctx, rule, step, p.Judged(password))
		if err != nil {
			h.failure = err
			return policy.Errored, err
		} else if broken {
			return policy.Failed, nil
		}
		outcome = policy.Passed
	}
	return outcome, nil
}

// governedBy returns the steps that have this policy. One that none has was
// named by the caller, and stands in for all.
func (h *history) governedBy(p *policy.Policy) []step {
	own := slices.DeleteFunc(slices.Clone(h.steps), func(s step) bool { return s.policy != p })
	if len(own) == 0 {
		return h.steps
	}
	return own
}

func (h *history) waives(rule policy.HistoryRule, step step) bool {
	switch rule.Kind {
	case policy.Unique:
		return false
	case policy.Suggestions:
		return h.kind == store.KindHelpdesk // nobody chooses that password
	case policy.MinAgeHours:
		return h.kind != store.KindChange || h.forced || h.user.Role == store.RoleAdmin
	}
	isFirst := !h.kind.ByUser() && h.lastSet(step.target.Name) == nil
	return isFirst && !h.service.settings.Accounts.FirstPasswordObeysHistory
}

func (h *history) lastSet(target string) *store.Record {
	for _, record := range h.records {
		if record.Target == target && record.State == store.StateSet {
			return record
		}
	}
	return nil
}

func (h *history) breaks(ctx context.Context, rule policy.HistoryRule, step step, significant string) (bool, error) {
	now := h.service.Store.Now()
	switch rule.Kind {
	case policy.MinAgeHours:
		last := h.lastSet(step.target.Name)
		return last != nil && last.Kind == store.KindChange && now.Sub(last.At) < time.Duration(rule.N)*time.Hour, nil
	case policy.Suggestions:
		offered, err := h.candidate.Offered(ctx, offerLifetime)
		return !offered, err
	case policy.Unique:
		targets, err := h.candidate.SharedOn(ctx)
		return slices.ContainsFunc(targets, func(t string) bool { return rule.Organisation || h.service.sameGroup(t, step.target.Name) }), err
	case policy.NotCurrent, policy.NotLast:
		uses, err := h.uses(ctx, step, significant, max(rule.N, 1))
		return len(uses) > 0, err
	case policy.NotOldPassword:
		uses, err := h.uses(ctx, step, significant, len(h.records))
		return h.tooRecent(rule, uses, now), err
	}
	return false, fmt.Errorf("the store cannot answer %s", rule.Kind)
}

// A use is a record of the password in question.
type use struct {
	at      time.Time
	current bool
}

// uses finds the password among the last depth of each target in the step's group.
func (h *history) uses(ctx context.Context, step step, significant string, depth int) ([]use, error) {
	var uses []use
	newer := map[string]int{}
	for _, record := range h.records {
		if record.State == store.StateWaiting || newer[record.Target] >= depth || !h.service.sameGroup(record.Target, step.target.Name) {
			continue
		}
		match, err := h.candidate.Matches(ctx, record, significant)
		if err != nil {
			return nil, err
		} else if match {
			uses = append(uses, use{record.At, newer[record.Target] == 0})
		}
		// A password that may never have been set counts as used, but pushes no other out.
		if record.State == store.StateSet {
			newer[record.Target]++
		}
	}
	return uses, nil
}

// tooRecent applies the two allowances of not_old_password.
func (h *history) tooRecent(rule policy.HistoryRule, uses []use, now time.Time) bool {
	within := func(days int, u use) bool { return now.Sub(u.at) <= time.Duration(days)*day }
	if rule.AllowAfterDays > 0 {
		uses = slices.DeleteFunc(uses, func(u use) bool { return !within(rule.AllowAfterDays, u) })
	}
	// Every use must be recent, so resetting to it again does not extend the time.
	mayKeep := rule.ReuseWithinDays > 0 && !h.kind.ByUser() &&
		slices.ContainsFunc(uses, func(u use) bool { return u.current }) &&
		!slices.ContainsFunc(uses, func(u use) bool { return !within(rule.ReuseWithinDays, u) })
	return len(uses) > 0 && !mayKeep
}

// unfinished returns, for each step, its record in an interrupted change to
// this same password, or nil if this is not a repeat of such a change.
func (h *history) unfinished(ctx context.Context) ([]*store.Record, error) {
	var records []*store.Record
	for _, step := range h.steps {
		// What was found on a target later says nothing about how far the change got.
		i := slices.IndexFunc(h.records, func(r *store.Record) bool { return r.Target == step.target.Name && r.Kind != store.KindFound })
		if i < 0 {
			return nil, nil
		}
		records = append(records, h.records[i])
	}
	if !slices.ContainsFunc(records, (*store.Record).Unfinished) {
		return nil, nil
	}
	for _, record := range records {
		sameKind := record.Kind == h.kind || record.Kind.ByUser() && h.kind.ByUser()
		if record.Change != records[0].Change || record.State == store.StateUnconfirmed || !sameKind {
			return nil, nil
		}
	}
	if same, err := h.candidate.Matches(ctx, records[0], ""); !same {
		return nil, err
	}
	return records, nil
}
