package web

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"io"
	"log/slog"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pwgate/pwgate/host/internal/login"
	"github.com/pwgate/pwgate/host/internal/testbed"
	"github.com/pwgate/pwgate/host/internal/web/webtest"
)

func TestBadSettingsStopTheStart(t *testing.T) {
	t.Parallel()
	for settings, want := range map[string]string{
		`serve = { listen = ":0"; };`:                           "allow_plain_http",
		`serve = { listen = "0.0.0.0:0"; };`:                    "allow_plain_http",
		`serve = { listen = "8080"; };`:                         "like 127.0.0.1:8080",
		`serve = { url = "https://example.org/pw"; };`:          "without a path",
		`serve = { tls_key = "k.pem"; };`:                       "go together",
		`serve = { tls_certificate = "c"; tls_key = "k"; };`:    "PEM",
		`serve = { rate_limt = 1; };`:                           "rate_limit",
		`target_group G = { targets = local; policy = STAF; };`: "unknown policy",
	} {
		ctx, cancel := context.WithCancel(t.Context())
		err := Serve(ctx, Options{Home: newHome(t, settings, nil), Log: slog.New(slog.DiscardHandler), Ready: func(string) { cancel() }})
		if cancel(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want an error with %q", settings, err, want)
		}
	}
}

// certificate returns a new certificate's files, and a transport that trusts only it.
func certificate(t *testing.T) (testbed.Files, *http.Transport) {
	t.Helper()
	public, private, err := ed25519.GenerateKey(rand.Reader)
	check(t, err)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	signed, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	check(t, err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	check(t, err)
	roots, text := x509.NewCertPool(), pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: signed})
	roots.AppendCertsFromPEM(text)
	transport := &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}, ForceAttemptHTTP2: true}
	return testbed.Files{"tls/cert.pem": string(text), "tls/key.pem": string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}))}, transport
}

func TestTLSWithARenewedCertificate(t *testing.T) {
	t.Parallel()
	files, trusting := certificate(t)
	home := newHome(t, `serve = { tls_certificate = "tls/cert.pem"; tls_key = "tls/key.pem"; };`, files)
	staffed(t, home)
	s := serve(t, home)
	s.Transport = trusting
	reply := s.Login("staff", password).Want(http.StatusOK)
	if cookieOf(t, reply, "__Host-"+sessionCookie) == "" || !strings.Contains(reply.Header.Get("Set-Cookie"), "; Secure") || reply.Header.Get("Strict-Transport-Security") == "" {
		t.Errorf("headers: %v", reply.Header)
	}
	files, s.Transport = certificate(t)
	testbed.Write(t, home, files)
	s.awaitLog(t, "the home was reloaded")
	s.Get("/healthz").Want(http.StatusOK)
}

func TestEveryAnswerHasTheProtectiveHeaders(t *testing.T) {
	t.Parallel()
	s := serve(t, "")
	for _, path := range []string{"/", "/v1/policies", "/missing", "/login", "//x/../", "/metrics"} {
		header := s.Get(path).Header
		policy := header.Get("Content-Security-Policy")
		if header.Get("Cache-Control") != "no-store" || header.Get("X-Content-Type-Options") != "nosniff" ||
			!strings.Contains(policy, "default-src 'none'") || !strings.Contains(policy, "frame-ancestors 'none'") || strings.Contains(policy, "unsafe") {
			t.Errorf("%s: %v", path, header)
		}
	}
}

func TestRequestsFromOtherSitesAreRefused(t *testing.T) {
	t.Parallel()
	home := newHome(t, "", nil)
	staffed(t, home)
	s := serve(t, home)
	user := s.visitor(s.Session("staff"))
	s.With("Sec-Fetch-Site", "cross-site").Post("/login", form("id", "staff")).Want(http.StatusForbidden)
	s.With("Origin", "https://other.example").Login("staff", password).Want(http.StatusForbidden, "cross_origin")
	user.With("Sec-Fetch-Site", "same-site").Post("/logout", form("form_token", formToken(user.session))).Want(http.StatusForbidden)
	user.Post("/logout", "").Want(http.StatusForbidden)
	user.Post("/logout", form("form_token", formToken(s.Session("admin")))).Want(http.StatusForbidden)
	user.With("Content-Type", "text/plain").Post("/v1/logout", "").Want(http.StatusUnsupportedMediaType)
	user.Get("/logout").Want(http.StatusMethodNotAllowed)
	user.With("Host", "rebound.example").Get("/account").Want(http.StatusMisdirectedRequest)
	user.With("Host", "localhost").Get("/account").Want(http.StatusOK)
}

func TestBehindAProxy(t *testing.T) {
	t.Parallel()
	home := newHome(t, `serve = { url = "https://pw.example.org/"; };`, nil)
	staffed(t, home)
	s := serve(t, home)
	reply := s.With("Origin", "https://pw.example.org").Login("staff", password).Want(http.StatusOK)
	session := cookieOf(t, reply, "__Host-"+sessionCookie)
	s.As(session).With("Host", "pw.example.org").Post("/v1/logout", "").Want(http.StatusOK, "https://pw.example.org/cgi/psf.exe")
	s.Get("/metrics").Want(http.StatusUnauthorized)
}

func TestRateLimit(t *testing.T) {
	t.Parallel()
	home := newHome(t, "serve = { rate_limit = 1; };", nil)
	token := staffed(t, home).Token("caller", login.ScopeCheck)
	s := serve(t, home)
	const body = `{"password":"x"}`
	s.Post("/v1/check", body).Want(http.StatusOK)
	if s.With("X-Forwarded-For", "192.0.2.1").Post("/v1/check", body).Want(http.StatusTooManyRequests, "rate_limited").Header.Get("Retry-After") == "" {
		t.Error("no Retry-After")
	}
	for range 5 {
		s.As(token).Post("/v1/check", body).Want(http.StatusOK)
		s.Get("/healthz").Want(http.StatusOK)
	}
	s.Session("staff")
	s.As(token+"x").Post("/v1/check", body).Want(http.StatusUnauthorized)
	s.As(token+"y").Post("/v1/check", body).Want(http.StatusTooManyRequests)
}

// stalled returns a site whose policy SLOW waits in its plugin until released.
func stalled(t *testing.T) (s site, reached func() bool, release func()) {
	t.Helper()
	home := newHome(t, "serve = { rate_limit = 0; };", testbed.Files{
		"policies/slow.cfg": "policy SLOW = { public = true; rules = { min_length = 12; plugin = slow.sh; }; }",
		"plugin/slow.sh":    plugin("touch reached; until [ -e released ]; do sleep 0.2; done\n" + approves),
	})
	reached = func() bool { _, err := os.Stat(filepath.Join(home, "plugin", "reached")); return err == nil }
	return serve(t, home), reached, func() { testbed.Write(t, home, testbed.Files{"plugin/released": ""}) }
}

func TestAFullLaneShedsLoadAndLeavesTheOthersFree(t *testing.T) {
	t.Parallel()
	s, _, release := stalled(t)
	var shed atomic.Int64
	var flood sync.WaitGroup
	for range 40 {
		flood.Go(func() {
			if reply := s.Post("/v1/generate", `{"policy":"SLOW"}`); reply.Status == http.StatusServiceUnavailable && reply.Header.Get("Retry-After") != "" {
				shed.Add(1)
			}
		})
	}
	eventually(t, "six requests to be shed", func() bool { return shed.Load() >= 6 })
	s.Post("/v1/check", `{"password":"x"}`).Want(http.StatusOK)
	release()
	flood.Wait()
}

func TestStoppingLetsARequestFinish(t *testing.T) {
	t.Parallel()
	s, reached, release := stalled(t)
	var all sync.WaitGroup
	all.Go(func() {
		if reply := s.Post("/v1/check", `{"password":"`+password+`","policy":"SLOW"}`); reply.Field("verdict") != "accepted" {
			t.Errorf("got %d %s", reply.Status, reply.Body)
		}
	})
	eventually(t, "the plugin to start", reached)
	all.Go(func() { _ = s.stop() }) // The clean-up reports its error.
	s.awaitLog(t, "stopping")
	release()
	all.Wait()
}

func TestASilentClientIsDropped(t *testing.T) {
	t.Parallel()
	connection, err := net.Dial("tcp", strings.TrimPrefix(serve(t, "").URL, "http://"))
	check(t, err)
	defer connection.Close()
	_, err = io.WriteString(connection, "GET / HTTP/1.1\r\n")
	check(t, err)
	check(t, connection.SetReadDeadline(time.Now().Add(time.Minute)))
	_, err = io.Copy(io.Discard, connection)
	check(t, err)
}

func TestTheCommandStopsOnASignal(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("a process cannot be sent an interrupt")
	}
	t.Parallel()
	process := webtest.Start(t, testbed.SampleHome(t), "passfilt", "advrandpasswd")
	webtest.Client{TB: t, URL: process.URL}.Post("/v1/check", `{"password":"`+password+`"}`).Want(http.StatusOK, `"verdict":"accepted"`, `"plugin":"passfilt"`)
	check(t, process.Process.Signal(os.Interrupt))
	check(t, process.Wait())
}
