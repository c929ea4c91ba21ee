package account

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"slices"

	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/policy"
)

// A ResetRequest is a password set for a user by somebody else.
type ResetRequest struct {
	UserID string
	// Targets defaults to every account of the user that can be changed.
	Targets []string
	By      store.Actor
	// Viewer is the signed-in user who asks, and whose role must allow it. It
	// is nil for a caller whose right was settled elsewhere, as on the command line.
	Viewer *store.User
	// SessionID is passed to the get-password plugin, so it must not be a secret.
	SessionID string
	Language  string
}

// MayManage reports whether viewer may reset or unlock user. The help desk
// cannot touch anyone with a role, or it could take that role.
func MayManage(viewer, user *store.User) bool {
	return !viewer.Disabled && (viewer.Role == store.RoleAdmin || viewer.Role == store.RoleHelpdesk && user.Role == "")
}

// Reset judges a password and sets it without the old one, and clears a block.
// It is marked must-change if that is asked for, or a policy has change_on_first_login.
func (s *Service) Reset(ctx context.Context, req ResetRequest, password string, mustChange bool) (*Result, error) {
	return s.reset(ctx, req, store.KindReset, func(a *attempt) error {
		a.password = password
		a.mustChange = mustChange || slices.ContainsFunc(a.steps, func(s step) bool { return s.policy.ChangeOnFirstLogin })
		return nil
	})
}

// HelpdeskReset is Reset to the get-password plugin's password, marked
// must-change. The Result tells nothing about the password but the rules it
// broke and, once a target has it, the plugin's description.
func (s *Service) HelpdeskReset(ctx context.Context, req ResetRequest) (*Result, error) {
	var description string
	result, err := s.reset(ctx, req, store.KindHelpdesk, func(a *attempt) error {
		viewer := policy.User{ID: req.By.ID}
		if req.Viewer != nil {
			viewer = PolicyUser(req.Viewer)
		}
		reply, err := s.Host.GetPassword(ctx, cmp.Or(req.SessionID, rand.Text()), PolicyUser(a.user), viewer)
		a.password, a.mustChange, description = reply.Password, true, reply.Description
		return err
	})
	if result == nil {
		return nil, err
	}
	result.Verdict = policy.Verdict{Decision: result.Decision, Results: slices.DeleteFunc(result.Results, func(r policy.Result) bool {
		return !r.Unmet() || r.Status != policy.Required
	})}
	if result.Decision == policy.Warned {
		result.Decision = policy.Accepted
	}
	if result.Reached() {
		result.Description = description
	}
	return result, err
}

// reset calls choose with the lock held, so that of two passwords delivered to
// a user the later one is the one in force.
func (s *Service) reset(ctx context.Context, req ResetRequest, kind store.Kind, choose func(*attempt) error) (*Result, error) {
	user, err := s.Store.User(ctx, req.UserID)
	if err != nil {
		return nil, err
	}
	user, release, err := s.lock(ctx, user)
	if err != nil {
		return nil, err
	}
	defer release()
	if req.Viewer != nil && !MayManage(req.Viewer, user) {
		s.note(ctx, store.Event{Name: store.EventPasswordRefused, User: user.ID, Actor: req.By, Detail: ErrNotAllowed.Error()})
		return nil, ErrNotAllowed
	}
	steps, err := s.planChange(user, req.Targets)
	if err != nil {
		return nil, err
	}
	a := attempt{history: &history{service: s, user: user, steps: steps, kind: kind}, language: req.Language, by: req.By}
	if err := choose(&a); err != nil {
		return nil, err
	}
	result, err := s.set(ctx, a)
	if err == nil && result.Reached() {
		if err := s.Guard.Unlock(context.WithoutCancel(ctx), user, req.By); err != nil {
			return result, fmt.Errorf("the password is reset, but a block may remain: %w", err)
		}
	}
	return result, err
}
