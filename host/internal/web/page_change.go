package web

import (
	"net/http"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/pwgate/pwgate/host/internal/account"
	"github.com/pwgate/pwgate/host/internal/web/view"
)

func changePage(c *call) error {
	request, err := c.state.login.Accounts().Request(c.session.User)
	if err != nil {
		return err
	}
	page, status := view.Change{Judge: view.Judge{Action: "/password"}, UserID: c.session.User.ID}, http.StatusOK
	if reason := c.session.MustChange; reason != "" {
		page.Reason = c.language().Or("REASON_"+string(reason), reason.Message())
	}
	if c.action() != actionSubmit {
		if page.Judge, err = c.judge(page.Action, request); err != nil {
			return err
		}
		return c.render(status, page)
	}
	switch result, err := c.submitChange(); {
	case err != nil:
		// The rules that the script shows still fit what is in the field.
		if status = c.notify(err); !c.wantsParts() {
			page.Checklist = c.blankChecklist(request.Policies)
		}
	case result.Done():
		return c.redirect("/account?say=changed")
	default:
		status, page.Checklist = statusOf(result), new(c.language().Checklist(request.Policies, result.Verdict, view.Submitted))
		c.explainUnfinished(result)
	}
	return c.render(status, page)
}

func (c *call) submitChange() (*account.Result, error) {
	password := c.form.Get("password")
	if norm.NFC.String(password) != norm.NFC.String(c.form.Get("again")) {
		return nil, badRequest(c.language().T("DIFFERS"))
	}
	result, _, err := c.change(account.ChangeRequest{Old: c.form.Get("old"), New: password})
	return result, err
}

// explainUnfinished says why a password is not on all of its targets.
func (c *call) explainUnfinished(result *account.Result) {
	l := c.language()
	if !result.Allows() {
		c.notices = append(c.notices, l.VerdictNotice(result.Decision))
		return
	}
	names := map[account.Outcome][]string{}
	for _, target := range result.Targets {
		outcome := target.Outcome
		if outcome.Done() {
			outcome = account.Set
		}
		names[outcome] = append(names[outcome], target.Target)
	}
	tell := func(outcome account.Outcome, tone view.Tone, key string) {
		if names[outcome] != nil {
			c.notice(tone, l.T(key, strings.Join(names[outcome], ", ")))
		}
	}
	tell(account.Set, view.Good, "TARGET_SET")
	tell(account.Refused, view.Bad, "TARGET_REFUSED")
	tell(account.NotSet, view.Bad, "TARGET_NOT_SET")
	tell(account.Unconfirmed, view.Warn, "TARGET_UNCONFIRMED")
}
