package web

import (
	"cmp"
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

func stepView(l *view.Language, step *login.Step) *view.Step {
	name := strings.TrimPrefix(step.Module, ":")
	shown := &view.Step{
		Title:   l.Or("MENU_"+name, l.Phrase(step.Title)),
		Message: cmp.Or(l.Phrase(step.Message), l.Or("STEP_"+name, "")),
		Choices: choiceOptions(l, step.Choices),
	}
	for _, field := range step.Fields {
		shown.Fields = append(shown.Fields, view.Field{Name: field.Name, Label: l.Phrase(field.Label), Kind: string(field.Kind)})
	}
	return shown
}

func choiceOptions(l *view.Language, choices []login.Choice) (options []view.Option) {
	for _, choice := range choices {
		options = append(options, view.Option{Value: choice.Name, Label: l.Phrase(choice.Label)})
	}
	return options
}
