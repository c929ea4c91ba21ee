package web

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base64"
	"errors"
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"github.com/pwgate/pwgate/host/internal/login"
	"github.com/pwgate/pwgate/host/internal/store"
)

const (
	sessionCookie = "pwgate_session"
	// loginCookie holds a login that has steps to go.
	loginCookie = "pwgate_login"
)

// identify finds the API token or the session behind a request, if the route
// has a use for one. A wrong token is refused, never taken for none.
func (c *call) identify() (err error) {
	audience, accounts := c.route.audience, c.state.login
	authorization := c.isAPI() && (c.route.scope != "" || audience >= signedIn) && c.r.Header.Get("Authorization") != ""
	switch {
	case accounts == nil && (audience == signingIn || audience >= signedIn):
		return errNoAccounts
	case authorization && (accounts == nil || c.bearer() == ""):
		return errSignIn
	case authorization && strings.HasPrefix(c.bearer(), login.APITokenPrefix):
		if c.route.scope == "" {
			return errForbidden
		}
		c.token, err = accounts.Authenticate(c.ctx, c.bearer(), c.client)
		if _, refused := errors.AsType[*login.Refusal](err); refused {
			return errSignIn
		}
		return err
	case authorization:
		return c.resume(c.bearer())
	case audience >= signedIn:
		if err := c.resume(c.cookie(sessionCookie)); err != nil {
			return err
		}
		return c.checkForm(c.sessionToken)
	case audience == visitors && accounts != nil && !c.wantsParts():
		// The public page does without its greeting while the store is down.
		_ = c.resume(c.cookie(sessionCookie))
	}
	return nil
}

func (c *call) resume(token string) error {
	if token == "" {
		return errSignIn
	}
	session, err := c.state.login.Resume(c.ctx, token, c.client)
	if err == nil {
		c.session, c.sessionToken = session, token
	}
	return err
}

func (c *call) authorize() error {
	audience := c.route.audience
	switch {
	case c.token != nil && c.token.Allows(c.route.scope):
		return nil
	case c.token != nil:
		return errForbidden
	case audience == thisMachine && !c.fromThisMachine():
		return errSignIn
	case audience <= signedIn:
		return nil
	case c.session.MustChange != "":
		return errMustChange
	case audience == recentUsers && !c.session.Recent:
		return errNotRecent
	case !roleSuffices(c.session.User.Role, audience):
		return errForbidden
	}
	return nil
}

func roleSuffices(role store.Role, needed audience) bool {
	return needed < helpDesk || role == store.RoleAdmin || needed == helpDesk && role == store.RoleHelpdesk
}

// fromThisMachine is false wherever a proxy on loopback may stand for the world.
func (c *call) fromThisMachine() bool {
	peer, _ := netip.ParseAddrPort(c.r.RemoteAddr)
	forwarded := slices.ContainsFunc([]string{"X-Forwarded-For", "Forwarded", "X-Real-Ip"}, func(name string) bool { return c.r.Header.Get(name) != "" })
	return peer.Addr().IsLoopback() && !forwarded && c.state.settings().URL == nil
}

func (c *call) bearer() string {
	scheme, token, _ := strings.Cut(c.r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return ""
	}
	return strings.TrimSpace(token)
}

// checkForm is the second guard against another site's use of a cookie, for a
// browser that does not say where a request comes from.
func (c *call) checkForm(cookie string) error {
	switch {
	case c.r.Method != http.MethodPost:
	case c.isAPI():
		// No form can send this type, and no script of another site may.
		if kind := c.r.Header.Get("Content-Type"); kind != "" && !strings.HasPrefix(strings.ToLower(kind), "application/json") {
			return errNotJSON
		}
	case subtle.ConstantTimeCompare([]byte(c.form.Get("form_token")), []byte(formToken(cookie))) != 1:
		return errStaleForm
	}
	return nil
}

// formToken can be worked out only by one who has the cookie, and on any host.
func formToken(cookie string) string {
	sum := sha256.Sum256([]byte("form\x00" + cookie))
	return base64.RawURLEncoding.EncodeToString(sum[:])
}

// cookieName adds the prefix that keeps a sibling domain from planting the cookie.
func (c *call) cookieName(name string) string {
	if c.secure() && name != languageCookie {
		return "__Host-" + name
	}
	return name
}

func (c *call) cookie(name string) string {
	if cookie, err := c.r.Cookie(c.cookieName(name)); err == nil {
		return cookie.Value
	}
	return ""
}

// setCookie removes the cookie if the value is empty.
func (c *call) setCookie(name, value string) {
	cookie := &http.Cookie{Name: c.cookieName(name), Value: value, Path: "/", HttpOnly: true, Secure: c.secure(), SameSite: http.SameSiteStrictMode}
	if value == "" {
		cookie.MaxAge = -1
	}
	http.SetCookie(c.w, cookie)
}

// actor is who the audit trail names.
func (c *call) actor() store.Actor {
	if c.token != nil {
		return c.token.Actor(c.client)
	}
	return c.session.Actor()
}
