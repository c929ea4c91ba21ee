// Package webcall is how plugins call web services: through the right proxy,
// never following a redirect, retrying when the service asks for that, and with
// errors that name a cause but no address, since a path may hold part of a hash.
package webcall

import (
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"
)

const userAgent = "pwgate"

// NewClient returns a client that keeps up to connections connections open.
// With a nil proxy, HTTPS_PROXY, HTTP_PROXY and NO_PROXY decide. Requests must
// carry a deadline, which also bounds their retries.
func NewClient(proxy *url.URL, connections int) *http.Client {
	transport := &http.Transport{
		Proxy:                  http.ProxyFromEnvironment,
		OnProxyConnectResponse: refuseTunnel,
		ForceAttemptHTTP2:      true,
		MaxIdleConnsPerHost:    connections,
		IdleConnTimeout:        30 * time.Second,
	}
	if proxy != nil {
		transport.Proxy = http.ProxyURL(proxy)
	}
	return &http.Client{
		Transport: retrying{transport},
		// A redirect would send the request, perhaps with a password in it, to
		// an address that no administrator chose.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

// ParseBase reads the address of a service, without a final slash. Its errors
// don't quote the address, which may hold credentials.
func ParseBase(address string) (*url.URL, error) {
	u, err := url.Parse(strings.TrimRight(strings.TrimSpace(address), "/"))
	switch {
	case err != nil || u.Scheme != "https" && u.Scheme != "http" || u.Hostname() == "":
		return nil, errors.New("the address must begin with https:// or http:// and a host")
	case u.RawQuery != "" || u.Fragment != "" || u.ForceQuery:
		return nil, errors.New("the address must not have a query or a fragment")
	}
	return u, nil
}

// ParseProxy reads a proxy's address, in which http:// may be left out. An
// empty one gives nil.
func ParseProxy(address string) (*url.URL, error) {
	if address = strings.TrimSpace(address); address == "" {
		return nil, nil // nil is how net/http says "no proxy"
	}
	if !strings.Contains(address, "://") {
		address = "http://" + address
	}
	if u, err := url.Parse(address); err == nil && u.Hostname() != "" {
		switch u.Scheme {
		case "http", "https", "socks5", "socks5h":
			return u, nil
		}
	}
	return nil, errors.New("a proxy is written [http://|https://|socks5://][USER:PASSWORD@]HOST:PORT")
}

// Private reports whether nobody between here and base can read a request: it
// is encrypted, or it never leaves this machine.
func Private(base, proxy *url.URL) bool {
	return base.Scheme == "https" || isLoopback(base) && (proxy == nil || isLoopback(proxy))
}

func isLoopback(u *url.URL) bool {
	address, err := netip.ParseAddr(u.Hostname())
	return u.Hostname() == "localhost" || err == nil && address.IsLoopback()
}

// ReadBody reads and closes a response's body of at most limit bytes.
func ReadBody(response *http.Response, limit int64) ([]byte, error) {
	defer response.Body.Close()
	body, err := io.ReadAll(io.LimitReader(response.Body, limit+1))
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, net.ErrClosed):
		return nil, errors.New("the answer was cut off")
	case err != nil:
		return nil, Explain(err)
	case int64(len(body)) > limit:
		return nil, fmt.Errorf("the answer is larger than %d KiB", limit>>10)
	}
	return body, nil
}
