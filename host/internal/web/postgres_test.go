//go:build integration

package web

import (
	"net/http"
	"testing"

	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/host/internal/store/storetest"
	"github.com/pwgate/pwgate/host/internal/web/webtest"
)

func TestTwoServersShareOnePostgreSQL(t *testing.T) {
	home := newHome(t, `database = "`+storetest.Postgres(t).Options.Database+`";
		login = { generic_login_failure = false; chain TWO = { classes = { two; }; step = password; step = totp; }; };`, nil)
	accounts := staffed(t, home)
	check(t, accounts.ImportTOTP(t.Context(), store.Actor{}, accounts.AddUser(store.User{ID: "two", Classes: []string{"two"}}), totpSecret))
	accounts.AddUser(store.User{ID: "guessed"})
	doomed := webtest.Start(t, home)
	first, second := webtest.Client{TB: t, URL: doomed.URL}, webtest.Client{TB: t, URL: webtest.Start(t, home).URL}
	raceLogins(t, first, second)

	// All of this happens on the first server only.
	ended := first.Session("helpdesk")
	first.As(ended).Post("/v1/logout", "").Want(http.StatusOK)
	session := first.As(first.Session("staff")).Post("/v1/password", change(password, newPassword)).Want(http.StatusOK).Field("token")
	halfway := first.Login("two", password).Want(http.StatusOK, "next_step").Field("token")
	for range 4 {
		first.Login("guessed", "wrong").Want(http.StatusUnauthorized, "not right")
	}
	check(t, doomed.Process.Kill())
	if doomed.Wait() == nil {
		t.Fatal("the first server was not killed")
	}

	second.As(ended).Post("/v1/logout", "").Want(http.StatusUnauthorized)
	user := visitor{second.With("Cookie", sessionCookie+"="+session), session}
	user.submit("/password", "old", newPassword, "password", password, "again", password).Want(http.StatusUnprocessableEntity, `class="failed"`)
	second.Post("/v1/login", `{"token":"`+halfway+`","values":{"code":"`+code(t, totpSecret, 0)+`"}}`).Want(http.StatusOK, `"done"`)
	second.Login("admin", password).Want(http.StatusUnauthorized, "locked")
	second.Login("guessed", "wrong").Want(http.StatusUnauthorized)
	second.Login("guessed", password).Want(http.StatusUnauthorized, "locked")
	second.Get("/readyz").Want(http.StatusOK)
}
