package webtest

import (
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"
)

// A Client keeps no cookies and follows no redirects.
type Client struct {
	TB        testing.TB
	URL       string
	Header    http.Header
	Transport http.RoundTripper
	// Inspect, if set, sees every exchange.
	Inspect func(request *http.Request, body string, reply Reply)
}

// A Reply has been read whole.
type Reply struct {
	Status int
	Header http.Header
	Body   string
	tb     testing.TB
}

// With returns a client that also sends a header.
func (c Client) With(name, value string) Client {
	header := http.Header{}
	maps.Copy(header, c.Header)
	header.Set(name, value)
	c.Header = header
	return c
}

// As returns a client that sends a token.
func (c Client) As(token string) Client { return c.With("Authorization", "Bearer "+token) }

// Get asks for a path.
func (c Client) Get(path string) Reply {
	c.TB.Helper()
	return c.Do(http.MethodGet, path, "")
}

// Post sends JSON to the API, or a form to a page.
func (c Client) Post(path, body string) Reply {
	c.TB.Helper()
	return c.Do(http.MethodPost, path, body)
}

// Do reports a failure to get an answer, and then returns the status 0. It may
// be called from any goroutine.
func (c Client) Do(method, path, body string) Reply {
	c.TB.Helper()
	reply, err := c.try(method, path, body)
	if err != nil {
		c.TB.Error(err)
	}
	return reply
}

func (c Client) try(method, path, body string) (Reply, error) {
	reply := Reply{tb: c.TB}
	request, err := http.NewRequestWithContext(c.TB.Context(), method, c.URL+path, strings.NewReader(body))
	if err != nil {
		return reply, err
	}
	if request.Header.Set("Content-Type", "application/x-www-form-urlencoded"); strings.HasPrefix(path, "/v1/") {
		request.Header.Set("Content-Type", "application/json")
	}
	maps.Copy(request.Header, c.Header)
	request.Host = c.Header.Get("Host")
	client := http.Client{Transport: c.Transport, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	response, err := client.Do(request)
	if err != nil {
		return reply, err
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	reply.Status, reply.Header, reply.Body = response.StatusCode, response.Header, string(text)
	if c.Inspect != nil {
		c.Inspect(request, body, reply)
	}
	return reply, err
}

// Login returns the answer to a login with one password.
func (c Client) Login(id, password string) Reply {
	c.TB.Helper()
	body, err := json.Marshal(map[string]string{"id": id, "password": password})
	must(c.TB, err)
	return c.Post("/v1/login", string(body))
}

// Session logs a user in with Password and returns the token.
func (c Client) Session(id string) string {
	c.TB.Helper()
	return c.Login(id, Password).Want(http.StatusOK, `"status":"done"`).Field("token")
}

// Want ends the test unless the reply has the status and holds each of the texts.
func (r Reply) Want(status int, texts ...string) Reply {
	r.tb.Helper()
	if r.Status != status || slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(r.Body, text) }) {
		r.tb.Fatalf("want %d with %q, got %d:\n%s", status, texts, r.Status, r.Body)
	}
	return r
}

// Lacks fails the test if the reply holds any of the texts.
func (r Reply) Lacks(texts ...string) Reply {
	r.tb.Helper()
	for _, text := range texts {
		if strings.Contains(r.Body, text) {
			r.tb.Errorf("the reply holds %q:\n%s", text, r.Body)
		}
	}
	return r
}

// Field returns a string of the JSON object, or "".
func (r Reply) Field(name string) string {
	var object map[string]json.RawMessage
	var text string
	_ = json.Unmarshal([]byte(r.Body), &object) // Either failure leaves the text empty.
	_ = json.Unmarshal(object[name], &text)
	return text
}
