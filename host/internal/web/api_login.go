package web

import (
	"errors"
	"net/http"
	"time"

	"github.com/pwgate/pwgate/host/internal/login"
	"github.com/pwgate/pwgate/host/internal/store"
)

// loginJSON starts a login, or with a token answers its step.
type loginJSON struct {
	ID       string  `json:"id"`
	Password *string `json:"password"`
	Target   string  `json:"target"`
	Method   string  `json:"method"`

	Token  string            `json:"token"`
	Choice string            `json:"choice"`
	Values map[string]string `json:"values"`
}

type progressJSON struct {
	// Status is "done" or "next_step".
	Status string      `json:"status"`
	Token  string      `json:"token"`
	Step   *login.Step `json:"step,omitempty"`

	User       string       `json:"user,omitempty"`
	Role       store.Role   `json:"role,omitempty"`
	MustChange login.Reason `json:"must_change,omitempty"`
	Warning    string       `json:"warning,omitempty"`
	ExpiresAt  time.Time    `json:"expires_at,omitzero"`
}

func apiLogin(c *call) error {
	body, err := readJSON[loginJSON](c)
	if err != nil {
		return err
	}
	var progress *login.Progress
	switch {
	case (body.ID == "") == (body.Token == ""):
		return badRequest("give an id to start a login, or the token of one to go on")
	case body.Token != "":
		progress, err = c.state.login.Answer(c.ctx, body.Token, login.Answer{Choice: body.Choice, Values: body.Values, Address: c.client})
	default:
		progress, err = c.startLogin(body)
	}
	if err != nil {
		return err
	}
	reply := progressJSON{Status: "next_step", Token: progress.Token, Step: translateStep(c.language(), progress.Step)}
	if session := progress.Session; session != nil {
		reply.Status, reply.User, reply.Role = "done", session.User.ID, session.User.Role
		reply.MustChange, reply.Warning, reply.ExpiresAt = session.MustChange, session.Warning, session.ExpiresAt
		c.setCookie(sessionCookie, progress.Token)
	}
	return writeJSON(c, http.StatusOK, reply)
}

func (c *call) startLogin(body loginJSON) (*login.Progress, error) {
	request := login.Request{ID: body.ID, Target: body.Target, Method: body.Method, Address: c.client}
	if request.Method == "" {
		request.Method = c.r.URL.Query().Get(methodParameter)
	}
	if body.Password != nil {
		// Taking an empty password for none would give a 200, which a careless client takes for a yes.
		request.Password, request.PasswordGiven = *body.Password, true
	}
	return c.state.login.Start(c.ctx, request)
}

type logoutJSON struct {
	Redirect string `json:"redirect_url"`
}

func apiLogout(c *call) error {
	redirect, err := c.logout()
	if err != nil {
		return err
	}
	return writeJSON(c, http.StatusOK, logoutJSON{redirect})
}

// logout ends the session and returns where to send the user. A plugin that
// fails, or names another site, leaves them at the login page.
func (c *call) logout() (string, error) {
	redirect, err := c.state.login.Logout(c.ctx, c.sessionToken, c.client, c.baseURL(), "psf")
	if _, ended := errors.AsType[*login.RedirectError](err); ended {
		c.logError("the logout plugin gave no address", err)
		redirect = c.baseURL() + "/login?say=signed_out"
	} else if err != nil {
		return "", err
	}
	c.setCookie(sessionCookie, "")
	return redirect, nil
}
