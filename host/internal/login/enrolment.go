package login

import (
	"context"

	"github.com/pwgate/pwgate/host/internal/store"
)

// The faults in an enrolment, for errors.Is. Each is a [store.InvalidError].
var (
	ErrNoOffer         = store.Invalidf("no secret awaits confirmation, or it is over 15 minutes old; start again")
	ErrWrongCode       = store.Invalidf("the code is wrong; check the secret and the device's clock")
	ErrBadSecret       = store.Invalidf("the secret is not 16 to 103 characters of base 32 (A to Z and 2 to 7)")
	ErrQuestionCount   = store.Invalidf("the number of questions is wrong")
	ErrUnknownQuestion = store.Invalidf("it is not one of the questions on offer")
	ErrSameQuestion    = store.Invalidf("it is chosen twice")
	ErrAnswerLength    = store.Invalidf("an answer needs 2 letters or digits, and has at most 4,096 characters")
	ErrSameAnswer      = store.Invalidf("two questions have the same answer")
	ErrObviousAnswer   = store.Invalidf("the answer is the user's ID or name, or the question itself")
)

// An Enrolment is the factors that a user has.
type Enrolment struct {
	TOTP      bool     `json:"totp"`
	Questions []string `json:"questions"`
}

// Enrolment returns a user's factors, without their secrets.
func (s *Service) Enrolment(ctx context.Context, user *store.User) (Enrolment, error) {
	t, err := s.store.TOTP(ctx, user)
	if err != nil {
		return Enrolment{}, err
	}
	questions, err := s.store.Questions(ctx, user)
	return Enrolment{t.Secret != "", questionTexts(questions)}, err
}
