package web

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/pwgate/pwgate/host/internal/login"
	"github.com/pwgate/pwgate/host/internal/web/view"
)

// methodParameter picks a chain or a module, under the legacy host's name for it.
const methodParameter = "PSF_EXT"

// userParameter fills in the ID, likewise.
const userParameter = "USERID"

// isDestination reports whether a login may end at the path. Only a list keeps
// out every spelling of another site.
func isDestination(path string) bool {
	return slices.Contains([]string{"/password", "/account/totp", "/account/questions", "/helpdesk", "/admin/policies"}, path)
}

// loginURL carries the method and the destination through the pages of a login.
func (c *call) loginURL(path string, query url.Values) string {
	for _, name := range []string{"next", methodParameter} {
		if value := c.r.URL.Query().Get(name); value != "" && !query.Has(name) {
			query.Set(name, value)
		}
	}
	if !isDestination(query.Get("next")) {
		query.Del("next")
	}
	return (&url.URL{Path: path, RawQuery: query.Encode()}).String()
}

func loginPage(c *call) error {
	c.say()
	return c.showLogin(http.StatusOK, c.r.URL.Query().Get(userParameter))
}

// frontPage is the check page, except for the legacy host's links to its login.
func frontPage(c *call) error {
	asked := c.r.URL.Query()
	if c.state.login == nil || !asked.Has(userParameter) && !asked.Has(methodParameter) {
		return checkPage(c)
	}
	query := url.Values{}
	for theirs, ours := range map[string]string{userParameter: userParameter, "LANG": "lang"} {
		if value := asked.Get(theirs); value != "" {
			query.Set(ours, value)
		}
	}
	return c.redirect(c.loginURL("/login", query))
}

func afterLogoutPage(c *call) error {
	id := c.r.URL.Query().Get(userParameter)
	if id != "" && c.cookie(sessionCookie) == "" {
		c.notice(view.Good, c.language().T("SAY_SIGNED_OUT"))
	}
	return c.showLogin(http.StatusOK, id)
}

func (c *call) showLogin(status int, id string) error {
	page := view.Login{Action: c.loginURL("/login", url.Values{}), UserID: id}
	if identifiers := c.state.login.Identifiers(); len(identifiers) > 1 {
		page.Targets = identifiers
	}
	return c.render(status, page)
}

func startLogin(c *call) error {
	progress, err := c.state.login.Start(c.ctx, login.Request{
		ID: strings.TrimSpace(c.form.Get("id")), Target: c.form.Get("target"), Password: c.form.Get("password"),
		Method: c.r.URL.Query().Get(methodParameter), Address: c.client,
	})
	if err != nil {
		// The ID is not shown again, since people type their password there.
		return c.showLogin(c.notify(err), "")
	}
	return c.advance(progress)
}

func (c *call) advance(progress *login.Progress) error {
	if progress.Session == nil {
		c.setCookie(loginCookie, progress.Token)
		return c.redirect(c.loginURL("/login/step", url.Values{}))
	}
	if replaced := c.cookie(sessionCookie); replaced != "" {
		if err := c.state.login.Discard(c.ctx, replaced); err != nil {
			c.logError("an earlier session was not ended", err)
		}
	}
	c.setCookie(loginCookie, "")
	c.setCookie(sessionCookie, progress.Token)
	switch next := c.r.URL.Query().Get("next"); {
	case progress.Session.MustChange != "":
		return c.redirect("/password")
	case isDestination(next):
		return c.redirect(next)
	}
	return c.redirect("/account")
}

func stepPage(c *call) error { return c.showStep(http.StatusOK) }

func (c *call) showStep(status int) error {
	progress, err := c.state.login.Current(c.ctx, c.cookie(loginCookie), c.client)
	switch {
	case errors.Is(err, login.ErrNoSession) && c.notices == nil:
		return c.redirect(c.loginURL("/login", url.Values{"say": {"timeout"}}))
	case err != nil && c.notices == nil:
		return c.showLogin(c.notify(err), "")
	case err != nil:
		return c.showLogin(status, "")
	}
	step := translateStep(c.language(), progress.Step)
	step.Message = cmp.Or(step.Message, c.language().Or("STEP_"+step.Module, ""))
	page := c.page(view.Login{Action: c.loginURL("/login/step", url.Values{}), Step: step})
	page.FormToken = formToken(progress.Token)
	return c.show(status, page)
}

func answerStep(c *call) error {
	token := c.cookie(loginCookie)
	if token == "" {
		return c.showStep(http.StatusOK)
	}
	if err := c.checkForm(token); err != nil {
		return c.showStep(c.notify(err))
	}
	answer := login.Answer{Choice: c.form.Get("choice"), Values: map[string]string{}, Address: c.client}
	for key := range c.form {
		if name, isField := strings.CutPrefix(key, "field."); isField {
			answer.Values[name] = c.form.Get(key)
		}
	}
	switch progress, err := c.state.login.Answer(c.ctx, token, answer); {
	case errors.Is(err, login.ErrNoSession):
		return c.showStep(http.StatusOK)
	case err != nil:
		return c.showStep(c.notify(err))
	default:
		return c.advance(progress)
	}
}

func logoutPage(c *call) error {
	redirect, err := c.logout()
	if err != nil {
		return err
	}
	return c.redirect(redirect)
}
