package web

import (
	"errors"
	"strings"

	"github.com/pwgate/pwgate/host/internal/login"
	"github.com/pwgate/pwgate/host/internal/web/view"
)

// This file puts what the login service says into the user's language.

func refusalText(l *view.Language, refusal *login.Refusal) string {
	return l.Or("REFUSAL_"+string(refusal.Cause), refusal.Error())
}

// invalidText leaves out hints, which speak of the command line.
func invalidText(l *view.Language, err error) string {
	for fault, key := range map[error]string{
		login.ErrNoOffer: "TOTP_EXPIRED", login.ErrWrongCode: "TOTP_WRONG", login.ErrSameQuestion: "SAME_QUESTION",
		login.ErrAnswerLength: "SHORT_ANSWER", login.ErrSameAnswer: "SAME_ANSWER", login.ErrObviousAnswer: "OBVIOUS_ANSWER",
	} {
		if errors.Is(err, fault) {
			return l.T(key)
		}
	}
	text, _, _ := strings.Cut(err.Error(), "\nhint: ")
	return text
}

// translateStep changes the step in place. Answers go by names, which stay.
func translateStep(l *view.Language, step *login.Step) *login.Step {
	if step == nil {
		return nil
	}
	step.Title, step.Message = l.Or("MENU_"+strings.TrimPrefix(step.Module, ":"), l.Phrase(step.Title)), l.Phrase(step.Message)
	for i, field := range step.Fields {
		step.Fields[i].Label = l.Phrase(field.Label)
	}
	for i, choice := range step.Choices {
		step.Choices[i].Label = l.Phrase(choice.Label)
	}
	return step
}
