package account

import (
	"context"
	"errors"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/pwgate/pwgate/host"
	"github.com/pwgate/pwgate/host/internal/home"
	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/host/internal/target"
	"github.com/pwgate/pwgate/policy"
)

// A ChangeRequest is a user's change of their own password.
type ChangeRequest struct {
	UserID   string
	Old, New string
	// Targets defaults to every account of the user that can be changed.
	Targets []string
	// Forced says that a login demanded the change, which waives the minimum
	// age. Must-change and expiry are noticed without it.
	Forced   bool
	Address  string
	Language string
	// Session is the ID of the login that asks. The change ends every other.
	Session string
}

// Change verifies the old password, judges the new one against the policy of
// every target, and only then sets it. A rejected password is a Result, not an
// error. Repeating a change that reached only some targets finishes it.
func (s *Service) Change(ctx context.Context, req ChangeRequest) (*Result, error) {
	if TooLong(req.New) {
		// No policy takes it, whoever asks, so it need not cost a guess.
		return s.refuseTooLong(ctx, req)
	}
	user, err := s.Store.User(ctx, req.UserID)
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return nil, err
	}
	// The lock comes after the old password, so that guessing cannot hold up the owner.
	proof, err := s.authenticate(ctx, user, req)
	if err != nil {
		return nil, err
	}
	current, release, err := s.lock(ctx, user)
	if err != nil {
		return nil, err
	}
	defer release()
	if current.Revision != user.Revision {
		if proof, err = s.prove(ctx, current, req); err != nil {
			return nil, err
		} else if proof == nil || current.Disabled {
			return nil, store.ErrConflict
		}
	}
	steps, err := s.planChange(current, req.Targets)
	if err != nil {
		return nil, err
	}
	if proof.target.Outside() && !proof.byNewPassword {
		if err := s.Store.Remember(ctx, current, current.Account(proof.target.Name), req.Old); err != nil {
			return nil, err
		}
	}
	h := s.ownChange(current, steps)
	if proof.mustChange {
		h.kind = store.KindForced
	}
	h.forced = h.forced || req.Forced
	return s.set(ctx, attempt{history: h, password: req.New, old: req.Old, language: req.Language, by: store.Actor{ID: current.ID, Address: req.Address, Session: req.Session}})
}

// TooLong reports whether a password is past the limit that holds under every policy.
func TooLong(password string) bool {
	return utf8.RuneCountInString(norm.NFC.String(password)) > policy.MaxLength
}

func (s *Service) refuseTooLong(ctx context.Context, req ChangeRequest) (*Result, error) {
	verdict, err := s.Host.Check(ctx, host.Request{Password: req.New, Language: req.Language, LocalOnly: true})
	if err != nil {
		return nil, store.Invalidf("%w", err)
	}
	return &Result{Verdict: verdict, Targets: []TargetResult{}}, nil
}

// ownChange returns the history as it bears on a change by the user.
func (s *Service) ownChange(user *store.User, steps []step) *history {
	h := &history{service: s, user: user, steps: steps, kind: store.KindChange}
	for _, step := range steps {
		if step.account == nil {
			continue
		}
		if step.account.MustChange {
			h.kind = store.KindForced
		}
		h.forced = h.forced || s.expiry(user, step, target.Status{}).Expired
	}
	return h
}

// lock keeps other changes to the user out, and reads the user afresh.
func (s *Service) lock(ctx context.Context, user *store.User) (*store.User, func(), error) {
	release, err := s.Store.LockUser(ctx, user)
	if err != nil {
		return nil, nil, err
	}
	if user, err = s.Store.UserBySerial(ctx, user.Serial); err != nil {
		release()
		return nil, nil, err
	}
	return user, release, nil
}

// A proof is a target's word that the caller knows the user's password.
type proof struct {
	target        *target.Target
	mustChange    bool
	byNewPassword bool
}

func (s *Service) authenticate(ctx context.Context, user *store.User, req ChangeRequest) (*proof, error) {
	var found *proof
	ok, err := s.Guard.Attempt(ctx, user, req.Address, func(ctx context.Context) (ok bool, err error) {
		found, err = s.prove(ctx, user, req)
		return found != nil, err
	})
	if err == nil && (!ok || found == nil) {
		err = ErrWrongPassword
	} else if err == nil && user.Disabled {
		err = ErrDisabled
	}
	if errors.Is(err, ErrWrongPassword) || errors.Is(err, ErrDisabled) || errors.Is(err, ErrBlocked) {
		// An ID that nobody has may be a password typed in the wrong field.
		event := store.Event{Name: store.EventPasswordRefused, Actor: store.Actor{Address: req.Address}, Detail: err.Error()}
		if user != nil {
			event.User = user.ID
		}
		s.note(ctx, event)
	}
	return found, err
}

// note records an event that changes nothing, so the answer stands even if that fails.
func (s *Service) note(ctx context.Context, event store.Event) {
	_ = s.Store.Audit(context.WithoutCancel(ctx), event)
}

// prove returns nil if no trusted target takes the old password.
func (s *Service) prove(ctx context.Context, user *store.User, req ChangeRequest) (*proof, error) {
	if found, err := s.proveRepeat(ctx, user, req); found != nil || err != nil {
		return found, err
	}
	var outages []error
	targets := s.verifiers(user)
	if len(targets) == 0 {
		// Having nothing to verify must take as long as a wrong password usually does.
		_, err := s.Targets.All()[0].Verify(ctx, nil, req.Old)
		return nil, err
	}
	for _, t := range targets {
		switch verification, err := t.Verify(ctx, user, req.Old); {
		case verification.OK:
			return &proof{target: t, mustChange: verification.MustChange}, nil
		case err != nil && !t.Outside():
			return nil, err
		case err != nil:
			outages = append(outages, err)
		}
	}
	// One "no" makes it a wrong guess; otherwise an outage would make guessing free.
	if len(outages) < len(targets) {
		return nil, nil
	}
	return nil, errors.Join(outages...)
}

func (s *Service) trusts(t *target.Target) bool {
	listed := slices.ContainsFunc(s.VerifyOn, func(name string) bool { return s.Targets.Find(name) == t })
	return t.Trusted && (listed || len(s.VerifyOn) == 0 || t.Name == home.LocalTarget)
}

// verifiers lists where the old password is tried: the store first, since a
// wrong try on a directory counts towards its lockout.
func (s *Service) verifiers(user *store.User) []*target.Target {
	var local, outside []*target.Target
	for _, t := range s.Targets.All() {
		switch account := user.Account(t.Name); {
		case account == nil || !s.trusts(t):
		case t.Outside():
			outside = append(outside, t)
		case account.HasPassword():
			local = append(local, t)
		}
	}
	return append(local, outside...)
}

// proveRepeat lets a half-finished change be repeated when the old password is
// already gone: the new one is then the user's password somewhere.
func (s *Service) proveRepeat(ctx context.Context, user *store.User, req ChangeRequest) (*proof, error) {
	if user == nil {
		return nil, nil
	}
	records, err := s.Store.Unfinished(ctx, user)
	if err != nil {
		return nil, err
	}
	candidate := s.Store.Candidate(user, req.New)
	for _, record := range records {
		t := s.Targets.Find(record.Target)
		if t == nil || !s.trusts(t) || !record.Kind.ByUser() || record.State == store.StateWaiting {
			continue
		}
		if same, err := candidate.Matches(ctx, record, ""); err != nil {
			return nil, err
		} else if !same {
			continue
		}
		// An outage here shows again when the old password is tried.
		if verification, _ := t.Verify(ctx, user, req.New); verification.OK {
			return &proof{target: t, byNewPassword: true}, nil
		}
	}
	return nil, nil
}
