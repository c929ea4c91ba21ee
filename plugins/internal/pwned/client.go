// Package pwned is a client of the Pwned Passwords range service. It looks one
// password up, or keeps a folder of all ranges current.
package pwned

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/pwgate/pwgate/plugins/internal/webcall"
	"github.com/pwgate/pwgate/policy"
)

// DefaultURL is the public service.
const DefaultURL = "https://api.pwnedpasswords.com"

const (
	prefixDigits = 5
	// maxAnswer is fifty times a real range.
	maxAnswer = 4 << 20
)

// Service says where ranges come from.
type Service struct {
	URL     string // the part before /range/
	Proxy   string // empty for the environment's
	Hash    policy.BreachHash
	Timeout time.Duration // for a whole look-up or range, retries included
}

// Client fetches ranges. It is safe for concurrent use.
type Client struct {
	Base, Proxy *url.URL
	hash        policy.BreachHash
	timeout     time.Duration
	http        *http.Client
}

// NewClient checks the service's settings and returns a client for so many
// requests at a time.
func NewClient(service Service, connections int) (*Client, error) {
	base, err := webcall.ParseBase(service.URL)
	if err != nil {
		return nil, fmt.Errorf("url: %w", err)
	}
	if strings.HasSuffix(base.Path, "/range") {
		return nil, errors.New("url: the address ends in /range\nhint: give only the part before /range/")
	}
	proxy, err := webcall.ParseProxy(service.Proxy)
	if err != nil {
		return nil, fmt.Errorf("proxy: %w", err)
	}
	if service.Timeout <= 0 {
		return nil, errors.New("timeout: it must be above zero")
	}
	return &Client{base, proxy, service.Hash, service.Timeout, webcall.NewClient(proxy, connections)}, nil
}

// Close closes the connections that are kept for later requests.
func (c *Client) Close() { c.http.CloseIdleConnections() }

// Count returns how often the password has been seen in breaches. Only the
// first five digits of its hash are sent, and no error holds even those.
func (c *Client) Count(ctx context.Context, password string) (uint64, error) {
	ctx, cancel := context.WithTimeout(ctx, c.timeout)
	defer cancel()
	var total uint64
	for _, digest := range c.hash.Digests(password) {
		// Padding hides from an eavesdropper which range the answer's size fits.
		got, err := c.fetch(ctx, digest[:prefixDigits], digest[prefixDigits:], http.Header{"Add-Padding": {"true"}})
		if err != nil {
			return total, err
		}
		total = max(total, got.count)
	}
	return total, nil
}

// answer is a range that has been read and found sound.
type answer struct {
	unchanged bool // the ETag that was sent is current, and there is no body
	body      []byte
	etag      string
	count     uint64 // of the suffix that was asked for
}

func (c *Client) fetch(ctx context.Context, prefix, suffix string, header http.Header) (answer, error) {
	address := c.Base.JoinPath("range", prefix)
	if c.hash == policy.BreachNTLM {
		address.RawQuery = "mode=ntlm"
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address.String(), nil)
	if err != nil {
		return answer{}, webcall.Explain(err)
	}
	request.Header = header
	response, err := c.http.Do(request) //nolint:bodyclose // ReadBody closes it
	if err != nil {
		return answer{}, webcall.Explain(err)
	}
	body, err := webcall.ReadBody(response, maxAnswer)
	switch {
	case response.StatusCode == http.StatusNotModified && header.Get("If-None-Match") != "":
		return answer{unchanged: true}, nil
	case response.StatusCode != http.StatusOK:
		return answer{}, webcall.StatusError{Code: response.StatusCode}
	case err != nil:
		return answer{}, err
	}
	count, err := c.hash.CountInRange(body, suffix)
	if err != nil {
		return answer{}, fmt.Errorf("the answer is not a range: %w\nhint: check the address, and whether a proxy or portal answers in the service's place", err)
	}
	return answer{body: body, etag: response.Header.Get("ETag"), count: count}, nil
}
