package login

import (
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"errors"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/pwgate/pwgate/host/internal/account"
	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/host/internal/store/storetest"
	"github.com/pwgate/pwgate/host/internal/testbed"
)

func TestSessionsExpire(t *testing.T) {
	each(t, setup{login: "session_lifetime = 1h;"}, func(t *testing.T, s *site) {
		begun, late := s.start(Request{ID: "u1"}), s.start(Request{ID: "u1"})
		busy, idle := s.wantSession(s.fill(begun, right)), s.logIn("u1")
		if s.alive(begun) || !busy.Session.Recent {
			t.Errorf("the token stayed, or the login is not recent: %+v", busy.Session)
		}
		s.db.Clock.Advance(29 * time.Minute)
		if session, err := s.otherHost().Resume(t.Context(), busy.Token, nowhere); err != nil || session.Recent || session.ID != busy.Session.ID {
			t.Fatalf("got %+v, %v", session, err)
		}
		if _, err := s.fill(late, right); !errors.Is(err, ErrNoSession) {
			t.Errorf("a login outlives login_timeout: %v", err)
		}
		if s.db.Clock.Advance(29 * time.Minute); !s.alive(busy) || s.alive(idle) {
			t.Error("after 58 minutes only the session in use should be left")
		}
		renewed := s.wantSession(s.Renew(t.Context(), busy.Token, nowhere))
		if s.alive(busy) || !s.alive(renewed) {
			t.Error("only the new token should work")
		}
		if s.db.Clock.Advance(2 * time.Minute); s.alive(renewed) {
			t.Error("a session outlives session_lifetime")
		}
	})
}

func (s *site) change(session *Session, password string, targets ...string) {
	s.t.Helper()
	_, err := s.accounts.Change(s.t.Context(), account.ChangeRequest{UserID: session.User.ID, Old: right, New: password, Targets: targets, Session: session.ID})
	s.must(err)
}

func TestWhatEndsSessions(t *testing.T) {
	for name, c := range map[string]struct {
		do         func(*site, *Session)
		own, other bool
	}{
		"change":   {func(s *site, own *Session) { s.change(own, "another password") }, true, false},
		"rejected": {func(s *site, own *Session) { s.change(own, "short") }, true, true},
		"reset":    {func(s *site, _ *Session) { storetest.SetPassword(s.t, s.store, "u1", "local", "another") }, false, false},
		"disable": {func(s *site, _ *Session) {
			s.update("u1", account.Details{Disabled: new(true)})
			s.update("u1", account.Details{Disabled: new(false)})
		}, false, false},
		"new role": {func(s *site, _ *Session) { s.update("u1", account.Details{Role: new(store.RoleAdmin)}) }, false, false},
		"new name": {func(s *site, _ *Session) { s.update("u1", account.Details{Name: new("New Name")}) }, true, true},
		"lockout":  {func(s *site, _ *Session) { s.fail("u1", 5) }, true, true},
		"removal": {func(s *site, _ *Session) {
			s.must(s.store.RemoveUser(s.t.Context(), operator, "u1"))
			s.add(&store.User{ID: "u1"})
		}, false, false},
	} {
		each(t, setup{}, func(t *testing.T, s *site) {
			s.add(&store.User{ID: "u2"})
			own, other, bystander, begun := s.logIn("u1"), s.logIn("u1"), s.logIn("u2"), s.start(Request{ID: "u1"})
			c.do(s.otherHost(), own.Session)
			_, err := s.Current(t.Context(), begun.Token, nowhere)
			if s.alive(own) != c.own || s.alive(other) != c.other || (err == nil) != c.other || !s.alive(bystander) {
				t.Errorf("%s: own %t, other %t, in progress %v", name, s.alive(own), s.alive(other), err)
			}
		})
	}
}

func TestNothingButAChange(t *testing.T) {
	const day = 24 * time.Hour
	for _, c := range []struct {
		setup
		user    store.User
		age     time.Duration
		want    Reason
		warning bool
	}{
		{setup: setup{policy: "max_age_days = 30;"}, age: 30*day - time.Second},
		{setup: setup{policy: "max_age_days = 30;"}, age: 30 * day, want: ReasonExpired},
		{setup: setup{policy: "max_age_days = 30;"}, age: 30 * day, user: store.User{NeverExpires: true}},
		{setup: setup{login: "admin_password_expire = 7;"}, age: 7 * day},
		{setup: setup{login: "admin_password_expire = 7;"}, age: 7 * day, user: store.User{Role: store.RoleAdmin}, want: ReasonExpired},
		{setup: setup{login: "admin_password_expire = 7;"}, age: 7 * day, user: store.User{Role: store.RoleAdmin, NeverExpires: true}},
		{setup: setup{policy: "change_on_first_login = true;"}, want: ReasonFirstLogin},
		{setup: setup{policy: "check_on_login = force; rules = { min_length = 20; };"}, want: ReasonPolicy},
		{setup: setup{policy: "check_on_login = force; rules = { min_length = 8; not_last = 3; };"}},
		{setup: setup{policy: "check_on_login = warn; rules = { min_length = 20; };"}, warning: true},
		{setup: setup{policy: "rules = { min_length = 20; };"}},
	} {
		each(t, c.setup, func(t *testing.T, s *site) {
			user := c.user
			user.ID = "u2"
			s.add(&user)
			s.db.Clock.Advance(c.age)
			p := s.logIn("u2")
			want := func(reason Reason, warning bool) {
				t.Helper()
				if got, err := s.Resume(t.Context(), p.Token, nowhere); err != nil || got.MustChange != reason || (got.Warning != "") != warning {
					t.Fatalf("%+v: got %+v, %v", c, got, err)
				}
			}
			s.change(p.Session, "short")
			want(c.want, c.warning)
			s.change(p.Session, "a password that is long enough")
			want("", false)
			s.update("u2", account.Details{MustChange: new(true)})
			want(ReasonReset, false)
		})
	}
}

func TestChangingAnotherPasswordLiftsNothing(t *testing.T) {
	each(t, setup{pwgate: threeTargets, policy: "check_on_login = force; rules = { min_length = 20; };"}, func(t *testing.T, s *site) {
		s.addOn(&store.User{ID: "u2"}, "a=u2", "b=u2")
		storetest.SetPassword(t, s.store, "u2", "a", right)
		p := s.logIn("u2")
		s.change(p.Session, "a password that is long enough", "b")
		if got := s.wantSession(s.Renew(t.Context(), p.Token, nowhere)).Session.MustChange; got != ReasonPolicy {
			t.Errorf("got %q", got)
		}
	})
}

func TestLogoutEndsTheLoginWhateverThePluginSays(t *testing.T) {
	needsShell(t)
	for to, want := range map[string]string{"/bye": "https://id.example/bye", "//other.example": ""} {
		plugin := testbed.Files{"plugin/out.sh": script(`echo '"" "" = { "redirect_url" = "` + to + `" "retval" = "0" }'`)}
		each(t, setup{login: "logout_redirect_plugin = out.sh;", files: plugin}, func(t *testing.T, s *site) {
			p := s.logIn("u1")
			got, err := s.Logout(t.Context(), p.Token, nowhere, "https://id.example/", "psf")
			if got != want || errors.As(err, new(*RedirectError)) != (want == "") || s.alive(p) {
				t.Errorf("got %q, %v", got, err)
			}
			if _, err := s.Logout(t.Context(), p.Token, nowhere, "https://id.example/", "psf"); !errors.Is(err, ErrNoSession) {
				t.Errorf("a second logout: %v", err)
			}
		})
	}
}

func TestAPITokens(t *testing.T) {
	each(t, setup{}, func(t *testing.T, s *site) {
		refused := func(secret string) {
			t.Helper()
			_, err := s.Authenticate(t.Context(), secret, outside)
			s.wantCause(CauseBadToken)(nil, err)
		}
		brief, err := s.AddToken(t.Context(), operator, "brief", []Scope{ScopeCheck}, time.Hour)
		s.must(err)
		lasting, err := s.AddToken(t.Context(), operator, "lasting", []Scope{ScopeReset}, 0)
		s.must(err)
		for name, scopes := range map[string][]Scope{"BRIEF": {ScopeCheck}, "new": nil, "other": {"everything"}, "": {ScopeCheck}} {
			if _, err := s.AddToken(t.Context(), operator, name, scopes, 0); !errors.As(err, new(*store.InvalidError)) {
				t.Errorf("%q with %v: %v", name, scopes, err)
			}
		}
		token, err := s.otherHost().Authenticate(t.Context(), brief, outside)
		if err != nil || !token.Allows(ScopeCheck) || token.Allows(ScopeReset) || s.alive(&Progress{Token: brief}) {
			t.Fatalf("got %+v, %v", token, err)
		}
		refused("")
		refused(s.logIn("u1").Token)
		s.db.Clock.Advance(time.Hour)
		refused(brief)
		_, err = s.Authenticate(t.Context(), lasting, outside)
		s.must(errors.Join(err, s.store.RemoveAPIToken(t.Context(), operator, "Lasting")))
		refused(lasting)
		if counts := s.Counts(); counts["IDAPI_LOGIN_SUCCESS"] != 1 || counts["IDAPI_LOGIN_FAILURE"] != 4 {
			t.Errorf("got the events %v", counts)
		}
	})
}

func TestTheStoreHoldsNoSecretAndSurvivesARestore(t *testing.T) {
	each(t, setup{login: twoFactors}, func(t *testing.T, s *site) {
		const mistyped = "password in the ID field"
		s.enrolTOTP("u1")
		s.enrolQuestions("u1")
		s.fail(mistyped, 1)
		s.fail("u1", 2)
		api, err := s.AddToken(t.Context(), operator, "portal", []Scope{ScopeCheck}, 0)
		s.must(err)
		unknown, begun := s.start(Request{ID: mistyped}), s.start(Request{ID: "u1", Password: right})
		var backup bytes.Buffer
		s.must(s.store.Backup(t.Context(), operator, &backup))
		unzipped, err := gzip.NewReader(bytes.NewReader(backup.Bytes()))
		s.must(err)
		text, err := io.ReadAll(unzipped)
		s.must(err)
		all := string(text) + s.log.String()
		for field := range strings.SplitSeq(string(text), `"`) {
			binary, _ := base64.StdEncoding.DecodeString(field)
			all += string(binary)
		}
		for _, secret := range []string{right, wrong, mistyped, totpSecret, "greenfrog", answers[2], api, unknown.Token, begun.Token} {
			if strings.Contains(all, secret) {
				t.Errorf("the store or the log holds %q", secret)
			}
		}

		fresh := storetest.SQLite(t)
		s.must(store.Restore(t.Context(), fresh.Options, operator, &backup))
		restored := openSite(t, fresh, s.dir)
		restored.wantLock(false, 2)
		restored.wantSession(restored.fill(restored.start(Request{ID: "u1", Password: right}), s.code(totpSecret)))
	})
}

func TestCheckOnLoginInAnOutage(t *testing.T) {
	needsShell(t)
	for policy, letIn := range map[string]bool{
		"check_on_login = force; rules = { plugin = down.sh; };":                               false,
		"check_on_login = force; rules = { plugin = { value = down.sh; on_error = warn; }; };": true,
		"check_on_login = warn; rules = { plugin = down.sh; };":                                true,
	} {
		each(t, setup{policy: policy, files: testbed.Files{"plugin/down.sh": script("exit 1")}}, func(t *testing.T, s *site) {
			p, err := s.try("u1", right, nowhere)
			if letIn {
				s.wantSession(p, err)
			} else if p != nil || err == nil || !strings.Contains(err.Error(), "down.sh") {
				t.Errorf("%s: got %+v, %v", policy, p, err)
			}
			s.wantLock(false, 0)
		})
	}
}
