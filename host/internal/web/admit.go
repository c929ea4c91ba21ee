package web

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"net/url"
	"runtime/debug"
	"strings"
	"time"

	"github.com/pwgate/pwgate/host/internal/login"
)

const contentSecurityPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; " +
	"form-action 'self'; frame-ancestors 'none'; base-uri 'none'"

func secureHeaders(header http.Header) {
	header.Set("Content-Security-Policy", contentSecurityPolicy)
	header.Set("Cache-Control", "no-store")
	header.Set("X-Content-Type-Options", "nosniff")
	// Not no-referrer, under which a browser hides the origin of our own forms.
	header.Set("Referrer-Policy", "same-origin")
	header.Set("Cross-Origin-Opener-Policy", "same-origin")
}

func (s *service) endpoint(route route) http.Handler {
	durations := s.metrics.durations.WithLabelValues(route.pattern)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		start := time.Now()
		c := &call{w: w, r: r, route: &route, service: s, state: s.hold(), ctx: r.Context()}
		defer c.state.use.RUnlock()
		if err := c.run(); err != nil {
			c.fail(err)
		}
		durations.Observe(time.Since(start).Seconds())
		s.metrics.answered(route.pattern, c.status)
	})
}

// run takes a request through the limits, the cheapest first, and to its handler.
func (c *call) run() (err error) {
	defer func() {
		// What a panic carries may hold a password.
		if fault := recover(); fault != nil {
			err = fmt.Errorf("panic of type %T\n%s", fault, debug.Stack())
		}
	}()
	s := c.service
	if c.secure() {
		c.w.Header().Set("Strict-Transport-Security", "max-age=31536000")
	}
	// Idle connections must not keep new clients out.
	most := int64(s.started.Serve.MaxConnections)
	if s.connections.Load() > most*3/4 {
		c.w.Header().Set("Connection", "close")
	}
	if c.route.lane == unlimited {
		return c.route.handle(c)
	}
	// Over HTTP/2 one connection carries many requests, each with a body.
	defer s.requests.Add(-1)
	if s.requests.Add(1) > most {
		return errBusy
	}
	if err := c.checkOrigin(); err != nil {
		return err
	}
	// The body is read before a place is taken, so that a slow sender holds none.
	if err := c.readBody(); err != nil {
		return err
	}
	return c.work()
}

func (c *call) work() error {
	s := c.service
	c.client = c.clientAddress()
	lane := s.lanes[c.laneName()]
	limiter, cost := lane.limiter, lane.cost(c.state.settings().RateLimit)
	if c.route.scope != "" && strings.HasPrefix(c.bearer(), login.APITokenPrefix) {
		limiter = s.badTokens
	}
	if err := charge(limiter, c.client, cost); err != nil {
		return err
	}
	if !lane.gate.Enter(c.ctx) {
		return errBusy
	}
	defer lane.gate.Leave()
	var cancel context.CancelFunc
	c.ctx, cancel = context.WithTimeout(c.ctx, workTimeout)
	defer cancel()
	err := c.identify()
	if c.token != nil {
		limiter.Refund(c.client, cost)
	}
	if err == nil {
		err = c.authorize()
	}
	if err != nil {
		return err
	}
	return c.route.handle(c)
}

func (c *call) laneName() laneName {
	switch {
	case !c.route.judges || c.action() == actionSubmit:
		return c.route.lane
	case c.action() == actionSuggest:
		return browsing
	}
	return typing
}

func (c *call) clientAddress() netip.Addr {
	if c.state.login != nil {
		return c.state.login.ClientAddress(c.r.RemoteAddr, c.r.Header["X-Forwarded-For"])
	}
	return login.ClientAddress(c.state.host.Home().Settings.Login.AllowedProxies, c.r.RemoteAddr, c.r.Header["X-Forwarded-For"])
}

// checkOrigin refuses what another site makes a browser send.
func (c *call) checkOrigin() error {
	if !c.knownHost() {
		return errUnknownHost
	}
	// A proxy may have replaced the Host, with which the origin would be compared.
	if own := c.state.settings().URL; own != nil && strings.EqualFold(c.r.Header.Get("Origin"), own.String()) {
		return nil
	}
	if c.service.origins.Check(c.r) != nil {
		return errCrossOrigin
	}
	return nil
}

// knownHost keeps out a site that points its own name at a service on loopback,
// which would make its scripts count as ours.
func (c *call) knownHost() bool {
	own := c.state.settings().URL
	if own == nil && (!c.service.loopbackOnly || c.r.TLS != nil) {
		return true
	}
	name := (&url.URL{Host: c.r.Host}).Hostname()
	if _, err := netip.ParseAddr(name); err == nil {
		return true
	}
	return strings.EqualFold(name, "localhost") || own != nil && strings.EqualFold(name, own.Hostname())
}

func (c *call) readBody() (err error) {
	if c.r.Method != http.MethodPost {
		return nil
	}
	if c.r.ContentLength > maxBodyBytes {
		return errTooLarge
	}
	c.body, err = io.ReadAll(http.MaxBytesReader(c.w, c.r.Body, maxBodyBytes))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return errTooLarge
	} else if err != nil {
		return badRequest("the body did not arrive whole")
	}
	if !c.isAPI() {
		if c.form, err = url.ParseQuery(string(c.body)); err != nil {
			return badRequest("the form is malformed")
		}
	}
	return nil
}
