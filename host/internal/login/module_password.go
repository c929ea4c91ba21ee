package login

import (
	"context"
	"errors"
	"slices"

	"github.com/pwgate/pwgate/host/internal/home"
	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/host/internal/target"
)

const passwordField = "password"

type passwordModule struct{ *Service }

func (passwordModule) title() string { return "Password" }

func (m passwordModule) enrolled(_ context.Context, user *store.User) (bool, error) {
	return len(m.verifiers(claim{user: user})) > 0, nil
}

func (passwordModule) prompt(context.Context, claim) (*dialog, error) {
	return &dialog{Fields: []Field{{passwordField, "Password", FieldPassword}}}, nil
}

// verifiers lists the trusted targets on which the user has a password, in order.
func (m passwordModule) verifiers(c claim) []*target.Target {
	targets := slices.Clone(m.verifyOn)
	if local := m.accounts.Targets.Find(home.LocalTarget); c.user != nil && c.user.Role != "" && local.Trusted && !slices.Contains(targets, local) {
		targets = append(targets, local) // An administrator needs no account on a directory.
	}
	if i := slices.IndexFunc(targets, func(t *target.Target) bool { return t.Name == c.identifiedOn }); i > 0 && m.settings.IdentAsAuth {
		targets = slices.Concat(targets[i:i+1], targets[:i], targets[i+1:])
	}
	return slices.DeleteFunc(targets, func(t *target.Target) bool {
		account := c.user.Account(t.Name)
		return account == nil || !t.Outside() && !account.HasPassword()
	})
}

func (m passwordModule) verify(ctx context.Context, c claim, _ *dialog, values map[string]string) (verdict, error) {
	password := values[passwordField]
	v, err := m.verifyOnEach(ctx, m.verifiers(c), c.user, password)
	if err == nil && v.cause != "" {
		// Having nowhere to try it must cost what a wrong password does.
		_, err = m.verifyOnEach(ctx, m.verifyOn, nil, password)
	}
	return v, err
}

// verifyOnEach sets a cause only if no target was tried. A target that
// is down uses up one of num_hosts_verify, so an outage never hands the
// decision to one that would not have been asked.
func (m passwordModule) verifyOnEach(ctx context.Context, targets []*target.Target, user *store.User, password string) (verdict, error) {
	var outages []error
	tried, skipped := 0, CauseNoMethod
	for _, t := range targets {
		if tried == m.settings.NumHostsVerify {
			break
		}
		cause, err := m.passOver(ctx, t, user)
		if cause != "" {
			skipped = cause
			continue
		}
		tried++
		var answer target.Verification
		if err == nil {
			answer, err = t.Verify(ctx, user, password)
		}
		if err != nil {
			outages = append(outages, err)
		} else if answer.OK {
			return m.judgeRightPassword(ctx, t, user, password, answer)
		}
	}
	switch {
	case tried == 0:
		return verdict{cause: skipped}, nil
	case len(outages) == tried:
		return verdict{}, errors.Join(outages...)
	case len(outages) > 0:
		// One "no" makes it a wrong guess; otherwise an outage would make guessing free.
		m.log.Warn("a target could not verify a password", "error", errors.Join(outages...))
	}
	return verdict{}, nil
}

// passOver says why the user's account on a target is not to be tried, if there is a reason.
func (m passwordModule) passOver(ctx context.Context, t *target.Target, user *store.User) (Cause, error) {
	if !m.settings.CheckLockedAccounts && !m.settings.DisabledAccountDeny {
		return "", nil
	}
	switch status, err := statusOf(ctx, t, user); {
	case status.Disabled && m.settings.DisabledAccountDeny:
		return CauseDisabled, nil
	case status.Locked && m.settings.CheckLockedAccounts:
		return CauseLocked, nil
	default:
		return "", err
	}
}
