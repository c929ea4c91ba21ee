package web

import (
	"fmt"
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"github.com/pwgate/pwgate/host/internal/login"
	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/host/internal/testbed"
	"github.com/pwgate/pwgate/host/internal/web/webtest"
)

const totpSecret = "JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP"

func code(t *testing.T, secret string, periodsAhead int) string {
	t.Helper()
	code, err := totp.GenerateCode(secret, time.Now().Add(time.Duration(periodsAhead)*30*time.Second))
	check(t, err)
	return code
}

func change(old, next string) string {
	return fmt.Sprintf(`{"old_password":%q,"new_password":%q}`, old, next)
}

func TestLoginChangeAndLogout(t *testing.T) {
	t.Parallel()
	home := newHome(t, "login = { chain TWO = { classes = { two; }; step = password; step = totp; }; };", nil)
	accounts := staffed(t, home)
	check(t, accounts.ImportTOTP(t.Context(), store.Actor{}, accounts.AddUser(store.User{ID: "two", Classes: []string{"two"}}), totpSecret))
	s := serve(t, home)

	refusal := s.Login("staff", "wrong").Want(http.StatusUnauthorized).Body
	s.Login("nobody", "wrong").Want(http.StatusUnauthorized, refusal)
	s.Login("staff", "").Want(http.StatusUnauthorized, refusal)
	s.Post("/v1/login", `{"password":"x"}`).Want(http.StatusBadRequest)

	step := s.Post("/v1/login?PSF_EXT=totp", `{"id":"two","password":"`+password+`"}`).Want(http.StatusOK, `"next_step"`, `"module":"totp"`)
	if step.Header.Get("Set-Cookie") != "" {
		t.Error("half a login got a cookie")
	}
	answer := `{"token":"` + step.Field("token") + `","values":{"code":"%s"}}`
	s.Post("/v1/login", fmt.Sprintf(answer, "12345")).Want(http.StatusUnauthorized)
	first := s.As(s.Post("/v1/login", fmt.Sprintf(answer, code(t, totpSecret, 0))).Want(http.StatusOK, `"done"`).Field("token"))

	first.Post("/v1/password", change("wrong", newPassword)).Want(http.StatusUnauthorized, "wrong_password")
	first.Post("/v1/password", change(password, password)).Want(http.StatusUnprocessableEntity, "not_last")
	first.Post("/v1/password", change(password, "short")).Want(http.StatusUnprocessableEntity, `"verdict":"rejected"`)
	first.Post("/v1/password", `{"id":"staff",`+change(password, newPassword)[1:]).Want(http.StatusForbidden)
	second := s.As(first.Post("/v1/password", change(password, newPassword)).Want(http.StatusOK, `"outcome":"set"`).Field("token"))
	first.Post("/v1/logout", "").Want(http.StatusUnauthorized)
	second.Post("/v1/password", change(newPassword, password)).Want(http.StatusUnprocessableEntity, "not_last")
	second.Post("/v1/logout", "").Want(http.StatusOK, s.URL+"/cgi/psf.exe?USERID=two")
	second.Post("/v1/logout", "").Want(http.StatusUnauthorized)

	s.As(accounts.Token("idm", login.ScopePassword)).Post("/v1/password", `{"id":"staff",`+change(password, newPassword)[1:]).Want(http.StatusOK)
	s.Login("staff", newPassword).Want(http.StatusOK, `"done"`)
}

func TestALogoutPluginCannotLeadOffTheSite(t *testing.T) {
	t.Parallel()
	home := newHome(t, "login = { logout_redirect_plugin = away.sh; };", testbed.Files{
		"plugin/away.sh": "#!/bin/sh\ncat >/dev/null\necho '\"\" \"\" = { \"redirect_url\" = \"//other.example\" \"retval\" = \"0\" }'\n",
	})
	staffed(t, home)
	s := serve(t, home)
	user := s.visitor(s.Session("staff"))
	wantRedirect(t, user.submit("/logout"), s.URL+"/login?say=signed_out")
	wantRedirect(t, user.Get("/account"), "/login")
	s.awaitLog(t, "the redirect is refused")
}

func TestResetAndUnlock(t *testing.T) {
	t.Parallel()
	home := newHome(t, "login = { max_userauth_failure = 1; };", nil)
	token := staffed(t, home).Token("idm", login.ScopeReset)
	s := serve(t, home)
	desk, admin, user := s.As(s.Session("helpdesk")), s.As(s.Session("admin")), s.As(s.Session("staff"))

	for _, client := range []webtest.Client{desk, s.As(token)} {
		for _, id := range []string{"admin", "helpdesk", " ADMIN"} {
			for _, path := range []string{"/v1/reset", "/v1/unlock"} {
				if reply := client.Post(path, `{"id":"`+id+`"}`); reply.Status != http.StatusForbidden && reply.Status != http.StatusNotFound {
					t.Errorf("%s of %q gave %d", path, id, reply.Status)
				}
			}
		}
	}
	admin.Post("/v1/reset", `{"id":"Admin","password":"`+newPassword+`"}`).Want(http.StatusForbidden)
	desk.Post("/v1/reset", `{"id":"staff","password":"`+newPassword+`"}`).Want(http.StatusForbidden)
	desk.Post("/v1/reset", `{"id":"nobody"}`).Want(http.StatusNotFound, "unknown_user")
	s.Session("admin")

	s.Login("staff", "wrong").Want(http.StatusUnauthorized)
	s.Login("staff", password).Want(http.StatusUnauthorized)
	desk.Post("/v1/unlock", `{"id":"staff"}`).Want(http.StatusOK)
	s.Session("staff")

	admin.Post("/v1/reset", `{"id":"staff","password":"short"}`).Want(http.StatusUnprocessableEntity)
	s.As(token).Post("/v1/reset", `{"id":"staff","password":"`+newPassword+`","must_change":false}`).Want(http.StatusOK)
	user.Post("/v1/logout", "").Want(http.StatusUnauthorized)
	s.Login("staff", newPassword).Want(http.StatusOK).Lacks("must_change")
}

func TestHelpDeskResetShowsOnlyTheDescription(t *testing.T) {
	t.Parallel()
	home := newHome(t, "", testbed.Files{"policies/staff.cfg": "policy STAFF = { rules = { forbidden_chars = 9; }; }"})
	staffed(t, home).AddUser(store.User{ID: "u9"})
	s := serve(t, home)
	desk := s.visitor(s.Session("helpdesk"))
	desk.Post("/v1/reset", `{"id":"staff"}`).Want(http.StatusOK, "usual").Lacks("quartz", "strength")
	s.Login("staff", resetPassword).Want(http.StatusOK, `"must_change":"reset"`)
	desk.submit("/helpdesk", "user", "u9", "action", "reset").Want(http.StatusUnprocessableEntity, "Nothing was changed", "The password must").Lacks("quartz", "usual")
	desk.submit("/helpdesk", "user", "admin", "action", "reset").Want(http.StatusForbidden, "Only an administrator").Lacks(`value="reset"`)
}

func TestForwardedForCountsOnlyFromATrustedProxy(t *testing.T) {
	t.Parallel()
	const lockout = "max_ip_failure = 3; ip_lockout_interval = 10m; ip_lockout_duration = 10m; max_userauth_failure = off;"
	home := newHome(t, "login = { "+lockout+" };", nil)
	staffed(t, home)
	s := serve(t, home)
	for i := range 3 {
		s.With("X-Forwarded-For", fmt.Sprint("192.0.2.", i)).Login("staff", "wrong")
	}
	if s.With("X-Forwarded-For", "192.0.2.99").Login("staff", password).Want(http.StatusTooManyRequests, "address_locked").Header.Get("Retry-After") == "" {
		t.Error("no Retry-After")
	}
	s.Login("staff", "").Want(http.StatusTooManyRequests)
	s.Post("/login", form("id", "staff")).Want(http.StatusTooManyRequests, "Too many failed logins")
	s.awaitLog(t, "possible spoofing")

	home = newHome(t, "login = { "+lockout+" glf_allowed_proxies = 127.0.0.1; };", nil)
	staffed(t, home)
	s = serve(t, home)
	for i := range 3 {
		s.With("X-Forwarded-For", fmt.Sprint("192.0.2.", i, ", 198.51.100.7")).Login("staff", "wrong")
	}
	s.With("X-Forwarded-For", "198.51.100.7").Login("staff", password).Want(http.StatusTooManyRequests)
	s.With("X-Forwarded-For", "198.51.100.8").Session("staff")
}

func TestRacingLogins(t *testing.T) {
	t.Parallel()
	home := newHome(t, "login = { generic_login_failure = false; };", nil)
	staffed(t, home)
	raceLogins(t, serve(t, home).Client)
}

// raceLogins spreads simultaneous logins over servers on which generic_login_failure is off.
func raceLogins(t *testing.T, servers ...webtest.Client) {
	t.Helper()
	race := func(n int, id, guess string) map[string]int {
		var mu sync.Mutex
		var all sync.WaitGroup
		answers := map[string]int{}
		for i := range n {
			all.Go(func() {
				reply := servers[i%len(servers)].Login(id, guess)
				mu.Lock()
				defer mu.Unlock()
				answers[reply.Field("status")+reply.Field("message")]++
			})
		}
		all.Wait()
		return answers
	}
	if answers := race(10, "helpdesk", password); answers["done"] != 10 {
		t.Errorf("10 right passwords at once: %v", answers)
	}
	answers := race(50, "admin", "wrong")
	if tried := answers["That is not right. Please try again."]; tried == 0 || tried > 5 {
		t.Errorf("50 wrong passwords at once: %v", answers)
	}
	for _, server := range servers {
		server.Login("admin", password).Want(http.StatusUnauthorized, "locked")
	}
}
