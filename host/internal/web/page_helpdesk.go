package web

import (
	"net/http"
	"strings"

	"github.com/pwgate/pwgate/host/internal/web/view"
)

func helpDeskPage(c *call) error { return c.render(http.StatusOK, view.HelpDesk{}) }

// helpDeskAction finds a user, after resetting or unlocking them if that is asked.
func helpDeskAction(c *call) (err error) {
	page, status := view.HelpDesk{Query: strings.TrimSpace(c.form.Get("user"))}, http.StatusOK
	switch c.form.Get("action") {
	case "reset":
		status, err = c.resetForHelpDesk(page.Query)
	case "unlock":
		if err = c.unlock(page.Query); err == nil {
			c.notice(view.Good, c.language().T("UNLOCKED"))
		}
	}
	var lookUpErr error
	if page.User, lookUpErr = c.customer(page.Query); err == nil {
		err = lookUpErr
	}
	if err != nil {
		status = c.notify(err)
	}
	return c.render(status, page)
}

func (c *call) resetForHelpDesk(id string) (status int, err error) {
	result, err := c.reset(resetJSON{ID: id})
	if err != nil {
		return 0, err
	}
	l := c.language()
	switch {
	case result.Done():
		c.notice(view.Good, l.T("RESET_DONE"))
	case result.Allows():
		c.explainUnfinished(result)
	default:
		sentences := []string{l.T("RESET_REFUSED")}
		for _, unmet := range result.Results {
			sentences = append(sentences, l.Catalog.Sentence(unmet.Status, unmet.Message))
		}
		c.notice(view.Bad, strings.Join(sentences, " "))
	}
	if result.Description != "" {
		c.notice(view.Info, l.Catalog.Text(result.Description))
	}
	return statusOf(result), nil
}

// customer leaves out attributes: a reset may build the password from them.
func (c *call) customer(id string) (*view.Customer, error) {
	user, err := c.state.login.Accounts().Store.User(c.ctx, id)
	if err != nil {
		return nil, err
	}
	lock, err := c.state.login.Lock(c.ctx, user)
	if err != nil {
		return nil, err
	}
	return &view.Customer{
		ID: user.ID, Name: user.Name, Role: string(user.Role), Disabled: user.Disabled, MustChange: user.MustChange(),
		Locked: lock.Locked, LockedUntil: lock.Until, Manageable: c.mayManage(user),
	}, nil
}
