package web

import (
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pwgate/pwgate/host/internal/login"
	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/host/internal/web/webtest"
)

// The columns are: nobody; halfway through a login; a user who must change the
// password; a user; the help desk; an administrator; an administrator who signed
// in a while ago; a token with only the route's scope; a token with every other.
// An x gets in. A token counts for nothing on a page.
var whoGetsIn = map[string]struct {
	columns string
	scope   login.Scope
}{
	"GET /healthz":              {"xxxxxxxxx", ""},
	"GET /readyz":               {"xxxxxxxxx", ""},
	"GET /metrics":              {".......x.", login.ScopeMetrics},
	"GET /v1/openapi.json":      {"xxxxxxxxx", ""},
	"GET /v1/policies":          {"x.xxxxxx.", login.ScopePolicies},
	"POST /v1/check":            {"x.xxxxxx.", login.ScopeCheck},
	"POST /v1/generate":         {"x.xxxxxx.", login.ScopeGenerate},
	"POST /v1/login":            {"xxxxxxxxx", ""},
	"POST /v1/logout":           {"..xxxxx..", ""},
	"POST /v1/password":         {"..xxxxxx.", login.ScopePassword},
	"POST /v1/reset":            {"....xxxx.", login.ScopeReset},
	"POST /v1/unlock":           {"....xxxx.", login.ScopeReset},
	"GET /assets/{name}":        {"xxxxxxxxx", ""},
	"GET /{$}":                  {"xxxxxxxxx", ""},
	"POST /{$}":                 {"xxxxxxxxx", ""},
	"GET /login":                {"xxxxxxxxx", ""},
	"POST /login":               {"xxxxxxxxx", ""},
	"GET /login/step":           {".x.......", ""},
	"POST /login/step":          {".x.......", ""},
	"POST /logout":              {"..xxxxx..", ""},
	"GET /cgi/psf.exe":          {"xxxxxxxxx", ""},
	"GET /cgi/psa.exe":          {"xxxxxxxxx", ""},
	"GET /password":             {"..xxxxx..", ""},
	"POST /password":            {"..xxxxx..", ""},
	"GET /account":              {"...xxxx..", ""},
	"GET /account/totp":         {"...xxx...", ""},
	"POST /account/totp":        {"...xxx...", ""},
	"GET /account/questions":    {"...xxx...", ""},
	"POST /account/questions":   {"...xxx...", ""},
	"GET /helpdesk":             {"....xxx..", ""},
	"POST /helpdesk":            {"....xxx..", ""},
	"GET /admin/policies":       {".....xx..", ""},
	"GET /admin/policies/{id}":  {".....xx..", ""},
	"POST /admin/policies/{id}": {".....xx..", ""},
}

func TestEveryRouteAndRole(t *testing.T) {
	t.Parallel()
	home := newHome(t, "serve = { rate_limit = 0; };", nil)
	accounts := staffed(t, home)
	accounts.AddUser(store.User{ID: "fresh", Role: store.RoleAdmin})
	check(t, accounts.Store.UpdateUser(t.Context(), store.Actor{}, "fresh", func(u *store.User) error { u.Accounts[0].MustChange = true; return nil }))
	earlier := webtest.OpenAccounts(t, home, func(o *store.Options) {
		o.Hashing, o.Now = cheapHashing, func() time.Time { return time.Now().Add(-11 * time.Minute) }
	})
	s := serve(t, home)
	// Seen through a proxy, as from outside.
	s.Client = s.With("Forwarded", "for=192.0.2.1")
	sessions := func() []string {
		stale, err := earlier.Start(t.Context(), login.Request{ID: "admin", Password: password})
		check(t, err)
		halfway := s.Post("/v1/login", `{"id":"admin"}`).Want(http.StatusOK, "next_step").Field("token")
		return []string{"", halfway, s.Session("fresh"), s.Session("staff"), s.Session("helpdesk"), s.Session("admin"), stale.Token}
	}
	credentials := sessions()
	for i, route := range routes() {
		want := whoGetsIn[route.pattern]
		others := slices.DeleteFunc([]login.Scope{
			login.ScopeCheck, login.ScopeGenerate, login.ScopePolicies, login.ScopePassword, login.ScopeReset, login.ScopeMetrics,
		}, func(scope login.Scope) bool { return scope == want.scope })
		own := others
		if want.scope != "" {
			own = []login.Scope{want.scope}
		}
		name, got := strings.Repeat("t", i+1), ""
		for _, credential := range append(credentials, accounts.Token(name+"-own", own...), accounts.Token(name+"-other", others...)) {
			got += map[bool]string{true: "x", false: "."}[getsIn(t, s, route.pattern, credential)]
		}
		if got != want.columns {
			t.Errorf("%s lets in %s, want %s", route.pattern, got, want.columns)
		}
		if strings.HasSuffix(route.pattern, "logout") || route.pattern == "POST /login/step" {
			credentials = sessions()
		}
	}
	if len(routes()) != len(whoGetsIn) {
		t.Errorf("the table has %d rows for %d routes", len(whoGetsIn), len(routes()))
	}
}

// getsIn sends a request that changes nothing but for a logout, with the
// credential in every place that could take it.
func getsIn(t *testing.T, s site, pattern, credential string) bool {
	t.Helper()
	method, path, _ := strings.Cut(strings.NewReplacer("{$}", "", "{name}", "app.js", "{id}", "INNER").Replace(pattern), " ")
	client, body := s.Client, form("form_token", formToken(credential), "action", "type", "choice", "password")
	if credential != "" {
		client = s.As(credential).With("Cookie", sessionCookie+"="+credential+"; "+loginCookie+"="+credential)
	}
	if strings.HasPrefix(path, "/v1/") {
		body = "{}"
	}
	reply := client.Do(method, path, body)
	location := reply.Header.Get("Location")
	if reply.Status >= http.StatusInternalServerError {
		t.Errorf("%s gave %d: %s", pattern, reply.Status, reply.Body)
	}
	turnedAway := location == "/login" || strings.HasPrefix(location, "/login?") || location == "/password"
	return !turnedAway && reply.Status != http.StatusUnauthorized && reply.Status != http.StatusForbidden
}

func TestOpenAPIListsExactlyTheRoutesOfTheAPI(t *testing.T) {
	document, err := description()
	check(t, err)
	var described, served []string
	for path, item := range document.Paths.Map() {
		for method := range maps.Keys(item.Operations()) {
			described = append(described, method+" "+path)
		}
	}
	for _, route := range routes() {
		if _, path, _ := strings.Cut(route.pattern, " "); isAPI(path) {
			served = append(served, route.pattern)
		}
	}
	slices.Sort(described)
	if slices.Sort(served); !slices.Equal(described, served) {
		t.Errorf("described: %q\nserved: %q", described, served)
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
