package web

import (
	"net/http"
	"strings"

	"github.com/pwgate/pwgate/host/internal/login"
	"github.com/pwgate/pwgate/host/internal/target"
	"github.com/pwgate/pwgate/host/internal/web/view"
)

func accountPage(c *call) error {
	user := c.session.User
	enrolment, err := c.state.login.Enrolment(c.ctx, user)
	if err != nil {
		return err
	}
	page := view.Account{UserID: user.ID, TOTP: enrolment.TOTP, Questions: len(enrolment.Questions) > 0}
	expiries, err := c.state.login.Accounts().Expiries(c.ctx, user)
	if err != nil {
		c.logError("a target did not say when a password expires", err)
	}
	for _, expiry := range expiries {
		page.Expires = target.Earliest(page.Expires, expiry.At)
	}
	if c.say(); c.session.Warning != "" {
		c.notice(view.Warn, c.language().T("POLICY_WARNING"))
	}
	return c.render(http.StatusOK, page)
}

func totpPage(c *call) error { return c.showTOTP(http.StatusOK) }

func (c *call) showTOTP(status int) error {
	enrolment, err := c.state.login.Enrolment(c.ctx, c.session.User)
	if err != nil {
		return err
	}
	offer, err := c.state.login.OfferTOTP(c.ctx, c.session.User)
	if err != nil {
		return err
	}
	image, err := offer.QRCode()
	if err != nil {
		return err
	}
	return c.render(status, view.TOTP{Enrolled: enrolment.TOTP, Key: inFours(offer.Secret), QRCode: image})
}

func inFours(key string) string {
	var groups []string
	for ; len(key) > 4; key = key[4:] {
		groups = append(groups, key[:4])
	}
	return strings.Join(append(groups, key), " ")
}

func saveTOTP(c *call) (err error) {
	outcome := "totp_set"
	if c.form.Get("action") == "remove" {
		outcome, err = "removed", c.state.login.RemoveTOTP(c.ctx, c.actor(), c.session.User)
	} else {
		err = c.state.login.ConfirmTOTP(c.ctx, c.actor(), c.session.User, c.form.Get("code"))
	}
	if err != nil {
		return c.showTOTP(c.notify(err))
	}
	return c.redirect("/account?say=" + outcome)
}

func questionsPage(c *call) error { return c.showQuestions(http.StatusOK) }

func (c *call) showQuestions(status int) error {
	enrolment, err := c.state.login.Enrolment(c.ctx, c.session.User)
	if err != nil {
		return err
	}
	rules, chosen := c.state.login.QuestionRules(), c.form["question"]
	if chosen == nil {
		chosen = enrolment.Questions
	}
	page := view.Questions{Enrolled: len(enrolment.Questions) > 0, Own: rules.Own}
	for _, question := range rules.Choices {
		page.Choices = append(page.Choices, view.Option{Value: question, Label: c.language().Phrase(question)})
	}
	for i := range rules.Count {
		row := view.QuestionRow{Number: i + 1}
		if i < len(chosen) {
			row.Question = chosen[i]
		} else if i < len(rules.Choices) && !rules.Own {
			row.Question = rules.Choices[i]
		}
		page.Rows = append(page.Rows, row)
	}
	return c.render(status, page)
}

func saveQuestions(c *call) (err error) {
	outcome, questions, answers := "questions_set", c.form["question"], c.form["answer"]
	if c.form.Get("action") == "remove" {
		outcome, err = "removed", c.state.login.RemoveQuestions(c.ctx, c.actor(), c.session.User)
	} else {
		var pairs []login.QuestionAnswer
		for i := range min(len(questions), len(answers)) {
			pairs = append(pairs, login.QuestionAnswer{Question: questions[i], Answer: answers[i]})
		}
		err = c.state.login.SetQuestions(c.ctx, c.actor(), c.session.User, pairs)
	}
	if err != nil {
		return c.showQuestions(c.notify(err))
	}
	return c.redirect("/account?say=" + outcome)
}
