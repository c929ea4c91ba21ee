package netvalidatepwpol

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pwgate/pwgate/plugins/sdk"
)

func runLogin(t *testing.T, m *microsoft) (output string, code int) {
	t.Setenv("PWGATE_PLUGIN_CONFIG", m.config)
	var out strings.Builder
	code = sdk.Run(t.Context(), Plugin(), []string{"--login"}, sdk.Streams{Stdout: &out, Stderr: &out})
	return out.String(), code
}

func TestSignInAndCheck(t *testing.T) {
	m := startMicrosoft(t, "apiver = beta")
	m.want(t, goodPassword, 2, "--login")
	out, code := runLogin(t, m)
	if code != 0 || !strings.Contains(out, "https://signin.invalid in a browser and enter the code ABCD-1234") || strings.Contains(out, "refresh-") {
		t.Fatalf("exit code %d:\n%s", code, out)
	}
	info, err := os.Stat(filepath.Join(filepath.Dir(m.config), "netvalidatepwpol-AZURE.token"))
	if err != nil || !onWindows && info.Mode() != 0o600 {
		t.Fatalf("the token file: %v, %v", info, err)
	}
	m.want(t, goodPassword, 0, "")
	m.want(t, "Contoso1", 1, "meet the Microsoft Entra password policy (Too simple)")
	if m.generation != 1 {
		t.Errorf("%d tokens were issued where one would do", m.generation)
	}
}

func TestFailedSignInKeepsTheOldOne(t *testing.T) {
	m := startMicrosoft(t, "").signedIn(t, time.Hour)
	m.denial = "authorization_declined"
	if out, code := runLogin(t, m); code != 3 || !strings.Contains(out, "authorization_declined AADSTS1: No.\n") {
		t.Errorf("exit code %d:\n%s", code, out)
	}
	m.want(t, goodPassword, 0, "")
	m.configure(t, "")
	if out, code := runLogin(t, m); code != 2 || !strings.Contains(out, "client_id") {
		t.Errorf("exit code %d:\n%s", code, out)
	}
}

func TestManyCallsRefreshOnceAndStoreTheNewToken(t *testing.T) {
	m := startMicrosoft(t, "").signedIn(t, time.Second)
	for round := 1; round <= 2; round++ {
		var calls sync.WaitGroup
		for range 12 {
			calls.Go(func() { m.want(t, goodPassword, 0, "") })
		}
		calls.Wait()
		if stored, err := m.store(t).load(); err != nil || stored.RefreshToken != fmt.Sprint("refresh-", round) {
			t.Fatalf("round %d stored %+v, %v", round, stored, err)
		}
		m.change(func() { m.revoked = true })
	}
}

func TestUnusableSignIn(t *testing.T) {
	m := startMicrosoft(t, "").signedIn(t, 0)
	m.denial = "invalid_grant"
	m.want(t, goodPassword, 2, "no longer valid (invalid_grant AADSTS1: No.); an administrator must run")
	m.change(func() { m.denial = "" })
	m.want(t, goodPassword, 0, "")

	path := m.store(t).path
	if !onWindows {
		_ = os.Chmod(path, 0o644)
		m.want(t, goodPassword, 2, "open to other users")
		_ = os.Chmod(path, 0o600)
	}
	m.configure(t, "client_id = other")
	m.want(t, goodPassword, 2, "another tenant, application or address")
	_ = os.Truncate(path, 10)
	m.want(t, goodPassword, 2, "damaged")
}

func TestGraphAnswers(t *testing.T) {
	const password = "Contoso1"
	failed := func(message string) string {
		return `"validationResults": [{"validationPassed": false, "message": "` + message + `"}]`
	}
	for _, c := range []struct {
		status  int
		body    string
		retval  int
		message string
	}{
		{200, `{"isValid": true}`, 0, ""},
		{200, `{"isValid": false}`, 1, entraRule},
		{200, `{"isValid": true, ` + failed("No") + `}`, 1, "(No)"},
		{200, `{"isValid": false, ` + failed(password+" is banned") + `}`, 1, entraRule},
		{200, `{"isValid": false, ` + failed(`<b>\u001b\nNo`) + `}`, 1, "(b No)"},
		{200, `{}`, 2, "no verdict"},
		{200, `{"isValid": "true"}`, 2, "no verdict"},
		{200, `<html>`, 2, "no verdict"},
		{400, `{"isValid": true, "error": "` + password + `"}`, 2, "400"},
		{401, ``, 2, "401"},
		{403, ``, 2, "User.ReadWrite"},
		{307, ``, 2, "never followed"},
		{429, ``, 2, "429"},
	} {
		m := startMicrosoft(t, "").signedIn(t, time.Hour)
		m.override = func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Location", "/elsewhere")
			w.Header().Set("Retry-After", "3600")
			w.WriteHeader(c.status)
			fmt.Fprint(w, c.body)
		}
		m.want(t, password, c.retval, c.message)
	}
}

func TestThrottlingAndTimeout(t *testing.T) {
	m := startMicrosoft(t, "").signedIn(t, time.Hour)
	m.override = func(w http.ResponseWriter, _ *http.Request) {
		m.override = nil
		w.Header().Set("Retry-After", "0.25")
		w.WriteHeader(http.StatusTooManyRequests)
	}
	start := time.Now()
	if m.want(t, goodPassword, 0, ""); time.Since(start) < 250*time.Millisecond {
		t.Error("Retry-After was not honoured")
	}
	m.configure(t, "client_id = app; timeout = 50ms")
	m.change(func() { m.want(t, goodPassword, 2, "timeout") }) // the server waits for the lock
}

func TestSettings(t *testing.T) {
	m := startMicrosoft(t, "apiver = 2.0").signedIn(t, time.Hour)
	m.want(t, goodPassword, 2, "404")
	for settings, cause := range map[string]string{
		`proxy = "proxy.invalid:3128"`: "in clear", `apiver = ".."`: "apiver", "server = dc1": "method = windows", "method = ldap": "graph",
	} {
		m.configure(t, settings)
		if _, err := Plugin().Load(m.config); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s gives %v", settings, err)
		}
	}
	m.configure(t, "method = windows")
	if _, err := Plugin().Load(m.config); (err == nil) != onWindows {
		t.Errorf("method = windows gives %v", err)
	}
	if _, err := Plugin().Load(filepath.Join("..", "..", "samples", "configs", name+".cfg")); err != nil {
		t.Error(err)
	}
}
