package login

import (
	"errors"
	"fmt"
	"time"

	"github.com/pwgate/pwgate/host/internal/store"
)

// ErrNoSession means that a token is unknown, used up or expired.
var ErrNoSession = store.ErrNoSession

// Cause is why a login is refused.
type Cause string

// The causes.
const (
	// CauseGeneric stands for the others under generic_login_failure.
	CauseGeneric     Cause = "refused"
	CauseUnknownUser Cause = "unknown_user"
	CauseWrongAnswer Cause = "wrong_answer"
	CauseLocked      Cause = "locked"
	CauseDisabled    Cause = "disabled"
	// CauseNoMethod means that no chain or trusted target serves the user.
	CauseNoMethod Cause = "no_method"
	// CauseNotEnrolled is told, under generic_login_failure, only to somebody
	// who has passed a step.
	CauseNotEnrolled Cause = "not_enrolled"
	CauseBadToken    Cause = "bad_token"
)

// A Refusal is a no. Its text is fit to show to whoever tried.
type Refusal struct{ Cause Cause }

func (r *Refusal) Error() string {
	switch r.Cause {
	case CauseUnknownUser:
		return "no user has that ID"
	case CauseWrongAnswer:
		return "the password, code or answer is wrong"
	case CauseLocked:
		return "the user is locked after too many failures; try again later, or ask the help desk"
	case CauseDisabled:
		return "the user is disabled"
	case CauseNoMethod:
		return "the user has no way to log in from here"
	case CauseNotEnrolled:
		return "this login needs a factor that the user has not enrolled; ask the help desk"
	case CauseBadToken:
		return "the API token is unknown or has expired"
	default:
		return "the login failed; check what you entered, and ask the help desk if it fails again"
	}
}

// AddressLocked turns away an address that has failed too often.
type AddressLocked struct{ RetryAfter time.Duration }

func (e *AddressLocked) Error() string {
	return fmt.Sprintf("too many failed logins from this address; try again in %s", e.RetryAfter)
}

// refuse hides the cause if the settings say so.
func (s *Service) refuse(cause Cause) error {
	if s.settings.GenericFailure {
		cause = CauseGeneric
	}
	return &Refusal{cause}
}

// evenOut delays a refusal. Every refusal does the same work, but one user's
// password may be an imported hash and another's in a directory.
func (s *Service) evenOut(began time.Time, err error) {
	if _, refused := errors.AsType[*Refusal](err); refused && s.settings.GenericFailure {
		time.Sleep(s.settings.FailureDelay - time.Since(began)) // A client could cut a cancellable wait short.
	}
}
