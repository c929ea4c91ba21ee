package web

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/pwgate/pwgate/host/internal/account"
	"github.com/pwgate/pwgate/host/internal/login"
	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/host/internal/web/view"
	"github.com/pwgate/pwgate/policy/generate"
)

// A problem is an error that a client may be told of.
type problem struct {
	status int
	// code is part of the API. In capitals after ERROR_ it is the key of the text.
	code string
	// message, if set, replaces that text. It quotes nothing secret.
	message    string
	retryAfter time.Duration
}

var (
	errSignIn        = problem{status: http.StatusUnauthorized, code: "unauthenticated"}
	errWrongPassword = problem{status: http.StatusUnauthorized, code: "wrong_password"}
	errForbidden     = problem{status: http.StatusForbidden, code: "forbidden"}
	errMustChange    = problem{status: http.StatusForbidden, code: "must_change"}
	errNotRecent     = problem{status: http.StatusForbidden, code: "not_recent"}
	errCrossOrigin   = problem{status: http.StatusForbidden, code: "cross_origin"}
	errStaleForm     = problem{status: http.StatusForbidden, code: "stale_form"}
	errBlocked       = problem{status: http.StatusForbidden, code: "blocked"}
	errNoRoute       = problem{status: http.StatusNotFound, code: "not_found"}
	errNoPolicy      = problem{status: http.StatusNotFound, code: "unknown_policy"}
	errNoUser        = problem{status: http.StatusNotFound, code: "unknown_user"}
	errNoAccounts    = problem{status: http.StatusNotFound, code: "no_accounts"}
	errMethod        = problem{status: http.StatusMethodNotAllowed, code: "wrong_method"}
	errConflict      = problem{status: http.StatusConflict, code: "conflict"}
	errTooLarge      = problem{status: http.StatusRequestEntityTooLarge, code: "too_large"}
	errNotJSON       = problem{status: http.StatusUnsupportedMediaType, code: "not_json"}
	errUnknownHost   = problem{status: http.StatusMisdirectedRequest, code: "unknown_host"}
	errSamePassword  = problem{status: http.StatusBadRequest, code: "same_password"}
	errImpossible    = problem{status: http.StatusUnprocessableEntity, code: "cannot_generate"}
	errTooMany       = problem{status: http.StatusTooManyRequests, code: "rate_limited"}
	errAddressLocked = problem{status: http.StatusTooManyRequests, code: "address_locked"}
	errBusy          = problem{status: http.StatusServiceUnavailable, code: "busy", retryAfter: time.Second}
	errUnavailable   = problem{status: http.StatusServiceUnavailable, code: "unavailable"}
)

func badRequest(message string) problem {
	return problem{status: http.StatusBadRequest, code: "bad_request", message: message}
}

func (p problem) Error() string { return p.code }

func (p problem) after(wait time.Duration) problem {
	p.retryAfter = wait
	return p
}

func (p problem) seconds() int { return int((p.retryAfter + time.Second - 1) / time.Second) }

func (p problem) text(l *view.Language) string {
	if p.message != "" {
		return p.message
	}
	return l.T("ERROR_"+strings.ToUpper(p.code), p.seconds())
}

// problemOf says what a client may know of an error. The cause of a failure on
// our side goes to the log instead.
func (c *call) problemOf(err error) problem {
	if p, ok := errors.AsType[problem](err); ok {
		return p
	}
	if refusal, ok := errors.AsType[*login.Refusal](err); ok {
		return problem{status: http.StatusUnauthorized, code: "refused", message: refusalText(c.language(), refusal)}
	}
	if locked, ok := errors.AsType[*login.AddressLocked](err); ok {
		return errAddressLocked.after(locked.RetryAfter)
	}
	for _, known := range []struct {
		cause error
		problem
	}{
		{login.ErrNoSession, errSignIn}, {account.ErrWrongPassword, errWrongPassword}, {account.ErrBlocked, errBlocked},
		{account.ErrDisabled, errForbidden}, {account.ErrNotAllowed, errForbidden}, {account.ErrSamePassword, errSamePassword},
		{store.ErrNotFound, errNoUser}, {store.ErrConflict, errConflict}, {store.ErrBusy, errBusy},
	} {
		if errors.Is(err, known.cause) {
			return known.problem
		}
	}
	if _, ok := errors.AsType[*store.InvalidError](err); ok {
		return badRequest(invalidText(c.language(), err))
	}
	if !errors.Is(c.r.Context().Err(), context.Canceled) {
		c.logError("a request failed", err)
	}
	if errors.Is(err, generate.ErrImpossible) || errors.Is(err, generate.ErrExhausted) {
		return errImpossible
	}
	return errUnavailable
}

// notify shows an error on the page that is about to be rendered, and returns
// the status for that page.
func (c *call) notify(err error) int {
	p := c.problemOf(err)
	c.announce(p)
	c.notice(view.Bad, p.text(c.language()))
	return p.status
}

func (c *call) announce(p problem) {
	if p.retryAfter > 0 {
		c.w.Header().Set("Retry-After", strconv.Itoa(p.seconds()))
		c.service.metrics.turnedAway.WithLabelValues(p.code).Inc()
	}
	if p.status == http.StatusUnauthorized {
		c.w.Header().Set("WWW-Authenticate", `Bearer realm="pwgate"`)
	}
}

type problemJSON struct {
	Error   string `json:"error"`
	Message string `json:"message"`
}

func (c *call) fail(err error) {
	switch p := c.problemOf(err); {
	case c.status != 0:
		return
	case c.isAPI():
		c.announce(p)
		err = writeJSON(c, p.status, problemJSON{p.code, p.text(c.language())})
	case p == errSignIn:
		err = c.redirect(c.loginURL("/login", url.Values{"next": {c.r.URL.Path}}))
	case p == errNotRecent:
		err = c.redirect(c.loginURL("/login", url.Values{"next": {c.r.URL.Path}, "say": {"confirm"}}))
	case p == errMustChange:
		err = c.redirect("/password")
	default:
		err = c.render(c.notify(p), view.Problem{})
	}
	if err != nil {
		c.logError("an error could not be shown", err)
		c.write(http.StatusInternalServerError, "text/plain; charset=utf-8", []byte("internal error\n"))
	}
}
