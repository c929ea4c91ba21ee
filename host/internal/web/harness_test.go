package web

import (
	"context"
	"io"
	"log/slog"
	"maps"
	"net/http"
	"net/url"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"

	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/host/internal/store/storetest"
	"github.com/pwgate/pwgate/host/internal/testbed"
	"github.com/pwgate/pwgate/host/internal/web/webtest"
)

func TestMain(m *testing.M) { storetest.Main(m) }

const (
	password    = webtest.Password
	newPassword = "gusty-Walnut-3-ferrule"
	// resetPassword is what the home's get-password plugin gives to "staff".
	resetPassword = "Tmp-quartz-4821-ff"
)

var cheapHashing = store.Hashing{MemoryKiB: 64, Passes: 1}

// A site is a service within the test. Each answer of its API is held to the
// OpenAPI file, and its log must end up without a password.
type site struct {
	webtest.Client
	home string
	log  *webtest.Log
	stop func() error
}

func serve(t *testing.T, home string) site {
	t.Helper()
	s := site{home: home, log: new(webtest.Log)}
	ctx, cancel := context.WithCancel(context.Background())
	ready, ended := make(chan string), make(chan error, 1)
	go func() {
		ended <- Serve(ctx, Options{
			Home: home, Listen: "127.0.0.1:0", Hashing: cheapHashing,
			Log: slog.New(slog.NewTextHandler(s.log, nil)), Ready: func(url string) { ready <- url },
		})
	}()
	transport := new(http.Transport)
	s.stop = sync.OnceValue(func() error { transport.CloseIdleConnections(); cancel(); return <-ended })
	select {
	case s.URL = <-ready:
	case err := <-ended:
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := s.stop(); err != nil {
			t.Error(err)
		}
		log := s.log.String()
		if t.Failed() || strings.Contains(log, password) || strings.Contains(log, newPassword) || strings.Contains(log, resetPassword) || strings.Contains(log, "panic") {
			t.Errorf("the log, which must hold no password and no panic:\n%s", log)
		}
	})
	s.TB, s.Transport = t, transport
	s.Inspect = func(request *http.Request, body string, reply webtest.Reply) { holdToOpenAPI(t, request, body, reply) }
	return s
}

var description = sync.OnceValues(func() (*openapi3.T, error) {
	document, err := openapi3.NewLoader().LoadFromData(openAPI)
	if err == nil {
		err = document.Validate(context.Background())
	}
	return document, err
})

func holdToOpenAPI(t *testing.T, request *http.Request, body string, reply webtest.Reply) {
	t.Helper()
	document, err := description()
	if err != nil {
		t.Error(err)
		return
	}
	item := document.Paths.Value(request.URL.Path)
	if item == nil || item.GetOperation(request.Method) == nil {
		return
	}
	request.Body = io.NopCloser(strings.NewReader(body))
	options := &openapi3filter.Options{IncludeResponseStatus: true, SkipSettingDefaults: true, AuthenticationFunc: openapi3filter.NoopAuthenticationFunc}
	input := &openapi3filter.RequestValidationInput{Request: request, Options: options, Route: &routers.Route{
		Spec: document, Path: request.URL.Path, PathItem: item, Method: request.Method, Operation: item.GetOperation(request.Method),
	}}
	if reply.Status == http.StatusOK && strings.HasPrefix(body, "{") {
		if err := openapi3filter.ValidateRequest(t.Context(), input); err != nil {
			t.Errorf("%s took a request that openapi.json forbids: %v", request.URL.Path, err)
		}
	}
	output := &openapi3filter.ResponseValidationInput{RequestValidationInput: input, Status: reply.Status, Header: reply.Header, Options: options}
	if err := openapi3filter.ValidateResponse(t.Context(), output.SetBodyBytes([]byte(reply.Body))); err != nil {
		t.Errorf("%s gave a %d that openapi.json does not describe: %v", request.URL.Path, reply.Status, err)
	}
}

const staffPolicy = `policy STAFF = { public = true; rules = {
	min_length = 12; not_contain_name = true; not_last = 3;
	regex secret = { value = "zzz"; reject = true; hidden = true; message = "not snore"; };
}; }
policy INNER = { rules = { min_length = 30; }; }`

// newHome returns a home whose pwgate.cfg has the further settings.
func newHome(t *testing.T, settings string, files testbed.Files) string {
	t.Helper()
	all := testbed.Files{
		"pwgate.cfg":             "pwgate = { default_policy = STAFF; plugin_timeout = 40s; " + settings + " };",
		"policies/staff.cfg":     staffPolicy,
		"plugin/getpassword.cfg": `getpassword = { template = "Tmp-quartz-4821-{ID:last2}"; description = "The <b>usual</b> one."; };`,
	}
	maps.Copy(all, files)
	for name, text := range all {
		if strings.HasPrefix(text, "#!") && runtime.GOOS == "windows" {
			t.Skip(name, "needs a shell")
		}
	}
	return testbed.Home(t, all)
}

// staffed adds one user of each role, named for it.
func staffed(t *testing.T, home string) webtest.Accounts {
	t.Helper()
	webtest.InstallPlugins(t, home, "getpassword", "logoutredirect")
	accounts := webtest.OpenAccounts(t, home, func(o *store.Options) { o.Hashing = cheapHashing })
	accounts.AddUser(store.User{ID: "staff", Name: "Juniper Account"})
	accounts.AddUser(store.User{ID: "helpdesk", Role: store.RoleHelpdesk})
	accounts.AddUser(store.User{ID: "admin", Role: store.RoleAdmin})
	return accounts
}

// A visitor uses the pages with a session.
type visitor struct {
	webtest.Client
	session string
}

func (s site) visitor(session string) visitor {
	return visitor{s.With("Cookie", sessionCookie+"="+session), session}
}

// submit sends a form of names and values, with its token.
func (v visitor) submit(path string, pairs ...string) webtest.Reply {
	v.TB.Helper()
	return v.Post(path, form(append(pairs, "form_token", formToken(v.session))...))
}

func form(pairs ...string) string {
	values := url.Values{}
	for i := 0; i < len(pairs); i += 2 {
		values.Add(pairs[i], pairs[i+1])
	}
	return values.Encode()
}

func wantRedirect(t *testing.T, reply webtest.Reply, location string) {
	t.Helper()
	if got := reply.Want(http.StatusSeeOther).Header.Get("Location"); got != location {
		t.Fatalf("sent to %s, want %s", got, location)
	}
}

func eventually(t *testing.T, what string, happened func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !happened(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}

func (s site) awaitLog(t *testing.T, text string) {
	t.Helper()
	eventually(t, "the log to say "+text, func() bool { return strings.Contains(s.log.String(), text) })
}

// plugin returns a strength plugin that runs the commands when it judges a password.
func plugin(commands string) string {
	return `#!/bin/sh
case $(cat) in *show_rules*) echo '"" "" = { "retval" = "0" }'; exit;; esac
` + commands + "\n"
}

const approves = `echo '"" "" = { "retval" = "0" }'`
