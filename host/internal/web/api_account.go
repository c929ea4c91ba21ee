package web

import (
	"net/http"
	"slices"

	"github.com/pwgate/pwgate/host/internal/account"
	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/policy"
)

type passwordJSON struct {
	ID      string    `json:"id"`
	Old     string    `json:"old_password"`
	New     *string   `json:"new_password"`
	Targets oneOrMany `json:"targets"`
}

type resultJSON struct {
	*account.Result
	// Token replaces that of the session whose password was changed.
	Token string `json:"token,omitempty"`
}

func apiPassword(c *call) error {
	body, err := readJSON[passwordJSON](c)
	switch {
	case err != nil:
		return err
	case body.New == nil:
		return badRequest("the field new_password is missing")
	case c.token != nil && body.ID == "":
		return badRequest("with an API token, the field id names the user")
	case c.token == nil && body.ID != "" && store.Fold(body.ID) != store.Fold(c.session.User.ID):
		return errForbidden
	}
	result, token, err := c.change(account.ChangeRequest{UserID: body.ID, Old: body.Old, New: *body.New, Targets: body.Targets})
	if err != nil {
		return err
	}
	return writeJSON(c, statusOf(result), resultJSON{result, token})
}

// change changes the password of the session's user, or for an API token that
// of the request's. It returns the session's new token, if it got one.
func (c *call) change(request account.ChangeRequest) (result *account.Result, token string, err error) {
	request.Address, request.Language = c.client.String(), c.language().Tag
	if c.session != nil {
		request.UserID, request.Session, request.Forced = c.session.User.ID, c.session.ID, c.session.MustChange != ""
	}
	if result, err = c.state.login.Accounts().Change(c.ctx, request); err != nil {
		return nil, "", err
	}
	c.discloseResult(result)
	if c.session == nil || !result.Done() {
		return result, "", nil
	}
	progress, err := c.state.login.Renew(c.ctx, c.sessionToken, c.client)
	if err != nil {
		// The password is changed all the same, and that is what the user must hear.
		c.logError("a session was not renewed", err)
		return result, "", nil
	}
	c.setCookie(sessionCookie, progress.Token)
	return result, progress.Token, nil
}

func (c *call) discloseResult(result *account.Result) {
	c.service.metrics.verdicts.WithLabelValues(string(result.Decision)).Inc()
	result.Results = c.disclose(result.Results)
	for i := range result.Targets {
		if target := &result.Targets[i]; target.Error != "" {
			c.logError("a password was not set", target.Error)
			if !c.trusted() {
				target.Error = ""
			}
		}
	}
}

func statusOf(result *account.Result) int {
	refused := slices.ContainsFunc(result.Targets, func(t account.TargetResult) bool { return t.Outcome == account.Refused })
	switch {
	case result.Done():
		return http.StatusOK
	case result.Decision == policy.Rejected, refused && !result.Reached():
		return http.StatusUnprocessableEntity
	}
	return http.StatusBadGateway
}

type resetJSON struct {
	ID      string    `json:"id"`
	Targets oneOrMany `json:"targets"`
	// Password, if given, replaces the get-password plugin's.
	Password   *string `json:"password"`
	MustChange *bool   `json:"must_change"`
}

func apiReset(c *call) error {
	body, err := readJSON[resetJSON](c)
	if err != nil {
		return err
	}
	result, err := c.reset(body)
	if err != nil {
		return err
	}
	return writeJSON(c, statusOf(result), resultJSON{Result: result})
}

// viewer is who manages another's account. An API token ranks with the help
// desk, so that a leaked one cannot take over an administrator.
func (c *call) viewer() *store.User {
	if c.token != nil {
		return &store.User{ID: c.actor().ID, Role: store.RoleHelpdesk}
	}
	return c.session.User
}

func (c *call) reset(body resetJSON) (result *account.Result, err error) {
	request := account.ResetRequest{UserID: body.ID, Targets: body.Targets, By: c.actor(), Viewer: c.viewer(), Language: c.language().Tag}
	if c.session != nil {
		request.SessionID = c.session.ID
	}
	switch accounts := c.state.login.Accounts(); {
	case body.ID == "":
		return nil, badRequest("the field id is missing")
	case c.isSelf(body.ID), body.Password != nil && c.token == nil && request.Viewer.Role != store.RoleAdmin:
		return nil, errForbidden
	case body.Password != nil:
		result, err = accounts.Reset(c.ctx, request, *body.Password, body.MustChange == nil || *body.MustChange)
	default:
		result, err = accounts.HelpdeskReset(c.ctx, request)
	}
	if result == nil {
		return nil, err
	}
	if err != nil {
		c.logError("a reset was not completed", err)
	}
	c.discloseResult(result)
	return result, nil
}

// isSelf keeps an open session from replacing its own password without the old one.
func (c *call) isSelf(id string) bool {
	return c.session != nil && store.Fold(id) == store.Fold(c.session.User.ID)
}

type unlockJSON struct {
	ID string `json:"id"`
}

func apiUnlock(c *call) error {
	body, err := readJSON[unlockJSON](c)
	if err == nil {
		err = c.unlock(body.ID)
	}
	if err != nil {
		return err
	}
	return health(c)
}

func (c *call) unlock(id string) error {
	user, err := c.state.login.Accounts().Store.User(c.ctx, id)
	if err != nil {
		return err
	}
	if !c.mayManage(user) {
		return errForbidden
	}
	return c.state.login.Unlock(c.ctx, c.actor(), user)
}

func (c *call) mayManage(user *store.User) bool {
	return account.MayManage(c.viewer(), user) && !c.isSelf(user.ID)
}
