package web

import (
	"context"
	"net/http"
	"net/netip"
	"net/url"
	"strconv"
	"strings"

	"github.com/pwgate/pwgate/host/internal/login"
	"github.com/pwgate/pwgate/host/internal/web/view"
)

// A call is one request, and what has been learnt of it.
type call struct {
	ctx     context.Context
	w       http.ResponseWriter
	r       *http.Request
	route   *route
	service *service
	state   *state

	client netip.Addr
	body   []byte
	// form is the body of a page's POST. A secret is never taken from the URL.
	form url.Values

	// At most one of token and session is set.
	token        *login.APIToken
	session      *login.Session
	sessionToken string

	chosenLanguage *view.Language
	notices        []view.Notice
	// status is that of the answer, once it is written.
	status int
}

func (c *call) isAPI() bool { return isAPI(c.r.URL.Path) }

func isAPI(path string) bool {
	return strings.HasPrefix(path, "/v1/") || path == "/metrics" || path == "/healthz" || path == "/readyz"
}

// secure reports whether users reach the service over TLS.
func (c *call) secure() bool {
	own := c.state.settings().URL
	return c.r.TLS != nil || own != nil && own.Scheme == "https"
}

// baseURL is the address of the service as its users know it.
func (c *call) baseURL() string {
	switch own := c.state.settings().URL; {
	case own != nil:
		return own.String()
	case c.r.TLS != nil:
		return "https://" + c.r.Host
	}
	return "http://" + c.r.Host
}

func (c *call) language() *view.Language {
	if c.chosenLanguage == nil {
		c.chosenLanguage = c.state.languages.preferredBy(c.r)
	}
	return c.chosenLanguage
}

func (c *call) write(status int, contentType string, content []byte) {
	c.status = status
	c.w.Header().Set("Content-Type", contentType)
	c.w.Header().Set("Content-Length", strconv.Itoa(len(content)))
	c.w.WriteHeader(status)
	_, _ = c.w.Write(content) // The client has gone.
}

func (c *call) redirect(address string) error {
	c.status = http.StatusSeeOther
	c.w.Header().Set("Location", address)
	c.w.WriteHeader(c.status)
	return nil
}

// logError names the route and never the URL, in which a client may have put anything.
func (c *call) logError(message string, cause any) {
	c.service.log.Error(message, "route", c.route.pattern, "client", c.client, "error", cause)
}
