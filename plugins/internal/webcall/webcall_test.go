package webcall

import (
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

func TestRetryAfter(t *testing.T) {
	now := time.Date(2030, 1, 2, 3, 4, 5, 0, time.UTC)
	for value, want := range map[string]time.Duration{
		"2": 2 * time.Second, "0.25": 250 * time.Millisecond, "Wed, 02 Jan 2030 03:04:15 GMT": 10 * time.Second,
		"Wed, 02 Jan 2030 03:04:00 GMT": 0, "": 0, "-1": 0, "soon": 0, "NaN": 0, "1e30": longestWait,
	} {
		if got := retryAfter(value, now); got != want {
			t.Errorf("%q gives %v, want %v", value, got, want)
		}
	}
}

// post sends a body to a server that answers with the statuses in turn.
func post(t *testing.T, retryAfter string, statuses ...int) (status, requests int) {
	var calls atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if body, _ := io.ReadAll(r.Body); string(body) != "body" || r.UserAgent() != userAgent {
			t.Errorf("got the body %q from %q", body, r.UserAgent())
		}
		w.Header().Set("Retry-After", retryAfter)
		w.Header().Set("Location", "/elsewhere")
		w.WriteHeader(statuses[calls.Add(1)-1])
	}))
	defer server.Close()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	request, _ := http.NewRequestWithContext(ctx, http.MethodPost, server.URL, strings.NewReader("body"))
	response, err := NewClient(nil, 1).Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	return response.StatusCode, int(calls.Load())
}

func TestRetries(t *testing.T) {
	start := time.Now()
	if status, requests := post(t, "0.3", 429, 503, 200); status != 200 || requests != 3 || time.Since(start) < 600*time.Millisecond {
		t.Errorf("got %d after %d requests and %v", status, requests, time.Since(start))
	}
	for first, retryAfter := range map[int]string{429: "3600", 404: "", 307: "", 308: "", 302: ""} {
		if status, requests := post(t, retryAfter, first, 200); status != first || requests != 1 {
			t.Errorf("%d: got %d after %d requests", first, status, requests)
		}
	}
}

func TestPrivate(t *testing.T) {
	for _, c := range []struct {
		base, proxy string
		want        bool
	}{
		{"https://graph.invalid", "proxy.invalid:3128", true},
		{"http://127.0.0.1:8", "", true},
		{"http://[::1]:8", "localhost:3128", true},
		{"http://127.0.0.1:8", "proxy.invalid:3128", false},
		{"http://localhost.invalid", "", false},
		{"http://127.0.0.1@graph.invalid", "", false},
		{"http://graph.invalid", "localhost:3128", false},
	} {
		base, _ := ParseBase(c.base)
		proxy, _ := ParseProxy(c.proxy)
		if Private(base, proxy) != c.want {
			t.Errorf("%+v", c)
		}
	}
}

func TestBadAddressesAreRefusedWithoutTheirCredentials(t *testing.T) {
	for _, address := range []string{"ftp://u:secret@host", "http://u:secret@", "http://u:secret@host:port"} {
		_, baseErr := ParseBase(address)
		_, proxyErr := ParseProxy(address)
		if baseErr == nil || proxyErr == nil || strings.Contains(baseErr.Error()+proxyErr.Error(), "secret") {
			t.Errorf("%s: %v, %v", address, baseErr, proxyErr)
		}
	}
}
