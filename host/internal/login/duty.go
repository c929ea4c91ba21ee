package login

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pwgate/pwgate/host"
	"github.com/pwgate/pwgate/host/internal/account"
	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/host/internal/target"
	"github.com/pwgate/pwgate/policy"
)

// Reason is why a session allows nothing but a change of password.
type Reason string

// The reasons.
const (
	ReasonExpired    Reason = "expired"
	ReasonReset      Reason = "reset"
	ReasonFirstLogin Reason = "first_login"
	ReasonPolicy     Reason = "policy"
)

// Message gives the reason in words.
func (r Reason) Message() string {
	switch r {
	case ReasonExpired:
		return "the password has expired"
	case ReasonReset:
		return "the password was reset or marked for change"
	case ReasonFirstLogin:
		return "the password was set by somebody else, and this is its first use"
	case ReasonPolicy:
		return "the password no longer meets the policy"
	}
	return ""
}

// A duty is a password that must be changed, as it was at login.
type duty struct {
	Reason    Reason
	Target    string
	Mark      int64
	ChangedAt time.Time
}

func newDuty(reason Reason, a *store.Account) *duty {
	return &duty{reason, a.Target, a.PasswordMark(), a.ChangedAt}
}

// judgeRightPassword applies check_on_login, which needs the password in clear.
func (s *Service) judgeRightPassword(ctx context.Context, t *target.Target, user *store.User, password string, answer target.Verification) (verdict, error) {
	v := verdict{passed: true, target: t.Name}
	if answer.MustChange && !t.ReadOnly {
		v.duty = newDuty(ReasonReset, user.Account(t.Name))
		return v, nil
	}
	p, err := s.accounts.PolicyFor(user, t.Name)
	if err != nil || p.CheckOnLogin != policy.LoginCheckWarn && p.CheckOnLogin != policy.LoginCheckForce {
		return v, err
	}
	judged, err := s.host.Check(ctx, host.Request{
		Password: password, User: account.PolicyUser(user), Policies: []*policy.Policy{p},
		Targets: []string{t.Name}, AccountID: user.Account(t.Name).ID, Terse: true,
	})
	if err == nil {
		err = ctx.Err() // Hanging up must not get a password past the check.
	}
	binding := p.CheckOnLogin == policy.LoginCheckForce && !t.ReadOnly
	switch {
	case err != nil:
		return v, err
	case judged.Decision == policy.Undecided && binding:
		// A rule that may be passed over in an outage says so itself, with on_error.
		return verdict{}, uncheckedAtLogin(judged)
	case judged.Decision == policy.Undecided:
		s.log.Warn("check_on_login could not check every rule", "user", user.ID, "policy", p.ID)
	case judged.Allows():
	case binding:
		v.duty = newDuty(ReasonPolicy, user.Account(t.Name))
	default:
		v.warning = ReasonPolicy.Message()
	}
	return v, nil
}

func uncheckedAtLogin(judged policy.Verdict) error {
	var causes []string
	for _, result := range judged.Results {
		if result.Error != "" {
			causes = append(causes, result.Error)
		}
	}
	return fmt.Errorf("check_on_login = force, and a rule could not be checked: %s", strings.Join(causes, "; "))
}

// duties finds the passwords that are expired or unused, among those that can
// be changed here. The target that took the password must say whether it has
// expired. Any other may be down, or num_hosts_verify would be of no use.
func (s *Service) duties(ctx context.Context, user *store.User, verifiedOn string) ([]duty, error) {
	expiries, outage := s.accounts.Expiries(ctx, user)
	if outage != nil && (expiries == nil || ctx.Err() != nil) {
		return nil, outage
	}
	var duties []duty
	for _, t := range s.accounts.Changeable(user) {
		first, err := s.firstUse(ctx, user, t.Name)
		switch {
		case err != nil:
			return nil, err
		case t.Name == verifiedOn && slices.ContainsFunc(expiries, func(e account.Expiry) bool { return e.Target == t.Name && e.Unasked }):
			return nil, fmt.Errorf("asking whether the password has expired: %w", outage)
		case first:
			duties = append(duties, *newDuty(ReasonFirstLogin, user.Account(t.Name)))
		case slices.ContainsFunc(expiries, func(e account.Expiry) bool { return e.Target == t.Name && e.Expired }):
			duties = append(duties, *newDuty(ReasonExpired, user.Account(t.Name)))
		}
	}
	if outage != nil {
		s.log.Warn("a target could not say when a password expires", "user", user.ID, "error", outage)
	}
	return duties, nil
}

// firstUse also catches a password that was set before change_on_first_login was.
func (s *Service) firstUse(ctx context.Context, user *store.User, target string) (bool, error) {
	p, err := s.accounts.PolicyFor(user, target)
	if err != nil || !p.ChangeOnFirstLogin {
		return false, err
	}
	records, err := s.store.History(ctx, user)
	return slices.ContainsFunc(records, func(r *store.Record) bool {
		return user.Account(target).Holds(r) && (r.Kind == store.KindReset || r.Kind == store.KindHelpdesk)
	}), err
}

// outstanding returns the reason of the first duty that is not yet done.
func (s *Service) outstanding(user *store.User, duties []duty) Reason {
	for _, d := range duties {
		if a := user.Account(d.Target); a != nil && a.PasswordMark() == d.Mark && a.ChangedAt.Equal(d.ChangedAt) {
			return d.Reason
		}
	}
	for _, t := range s.accounts.Changeable(user) {
		if user.Account(t.Name).MustChange {
			return ReasonReset
		}
	}
	return ""
}
