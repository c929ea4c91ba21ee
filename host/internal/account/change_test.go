package account_test

import (
	"context"
	"encoding/json"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pwgate/pwgate/host/internal/account"
	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/host/internal/store/storetest"
	"github.com/pwgate/pwgate/policy"
)

func TestEveryPolicyIsMetBeforeAnyTargetIsTouched(t *testing.T) {
	eachSite(t, threeTargets+"target_group C = { targets = c; policy = Q; };",
		rules("min_length = 4;")+"policy Q = { rules = { min_digits = 1; }; };", func(s *site) {
			rejected := s.reset("u1", "abc")
			rejected.rejectedBy("min_length", "min_digits")
			if rejected.Results[0].Policy != "P" || rejected.Results[1].Policy != "Q" {
				s.t.Errorf("got %+v", rejected.Results)
			}
			if s.reset("u1", "abcd").rejectedBy("min_digits"); len(s.history("u1")) > 0 {
				s.t.Error("a target was touched")
			}
			s.reset("u1", "abcd", "B", "a", "b").outcomes("b=set a=set")
			s.change("u1", "abcd", "abcd1").outcomes("a=set b=set c=set")
		})
}

func TestRefusedChangesKeepTheOldPassword(t *testing.T) {
	eachSite(t, "", rules("min_length = 1;"), func(s *site) {
		wantIs(s.t, s.change("u1", "", "p1").err, account.ErrWrongPassword)
		s.reset("u1", "caf\u00e9").done()
		wantIs(s.t, s.change("u1", "wrong", "p2").err, account.ErrWrongPassword)
		wantIs(s.t, s.change("hunter2", "wrong", "p2").err, account.ErrWrongPassword)
		tooLong := s.change("u1", "caf\u00e9", strings.Repeat("x", 1025))
		if tooLong.rejectedBy("max_length"); !strings.Contains(tooLong.Results[0].Message, "too long") {
			s.t.Errorf("got %+v", tooLong.Results)
		}
		must(s.t, s.UpdateUser(s.t.Context(), admin, "u1", account.Details{Disabled: new(true)}))
		wantIs(s.t, s.change("u1", "wrong", "p2").err, account.ErrWrongPassword)
		wantIs(s.t, s.change("u1", "caf\u00e9", "p2").err, account.ErrDisabled)
		events, err := s.Store.Events(s.t.Context(), "hunter2", 10)
		if must(s.t, err); len(events) > 0 || !s.has("u1", "local", "caf\u00e9") {
			s.t.Errorf("the password is gone, or an unknown ID was logged: %v", events)
		}
	})
}

func TestKeepingThePasswordIsForThePolicyToJudge(t *testing.T) {
	const composed, decomposed = "caf\u00e9", "cafe\u0301"
	keep := func(policies string) answer {
		s := newSite(t, storetest.SQLite(t), "", policies)
		s.reset("u1", composed).done()
		return s.change("u1", composed, decomposed)
	}
	keep(rules("not_current = true; not_last = 2;")).rejectedBy("not_current", "not_last")
	keep(rules("min_length = 1;")).done()
	warned := keep(rules("not_current = { value = true; status = warning; };"))
	if warned.done(); warned.Decision != policy.Warned {
		t.Errorf("got %+v", warned.Result)
	}
	wantIs(t, keep("policy P = { max_age_days = 30; rules = { min_length = 1; }; };").err, account.ErrSamePassword)
}

func TestADemandedChangeCannotKeepThePassword(t *testing.T) {
	eachSite(t, threeTargets, rules("min_length = 1;"), func(s *site) {
		s.reset("u1", "own").done()
		_, err := s.Change(s.t.Context(), account.ChangeRequest{UserID: "u1", Old: "own", New: "own", Forced: true})
		wantIs(s.t, err, account.ErrSamePassword)
		_, err = s.Reset(s.t.Context(), account.ResetRequest{UserID: "u1", Targets: []string{"b"}, By: admin}, "temporary", true)
		must(s.t, err)
		wantIs(s.t, s.change("u1", "temporary", "temporary").err, account.ErrSamePassword)
		wantIs(s.t, s.change("u1", "own", "temporary").err, account.ErrSamePassword)
		s.change("u1", "own", "new").done()
	})
}

func TestUntrustedTargetProvesNothing(t *testing.T) {
	eachSite(t, "target kiosk = { type = local; verify = false; }; target main = { type = local; };", rules("min_length = 1;"), func(s *site) {
		s.reset("u1", "weak", "kiosk").done()
		s.reset("u1", "strong", "main").done()
		wantIs(s.t, s.change("u1", "weak", "mine").err, account.ErrWrongPassword)
		s.change("u1", "strong", "mine").done()
	})
}

// twoStrikes blocks after two wrong passwords.
type twoStrikes struct{ failures int }

func (g *twoStrikes) Attempt(ctx context.Context, _ *store.User, _ string, verify func(context.Context) (bool, error)) (bool, error) {
	if g.failures == 2 {
		return false, account.ErrBlocked
	}
	ok, err := verify(ctx)
	if !ok && err == nil {
		g.failures++
	}
	return ok, err
}

func (g *twoStrikes) Unlock(context.Context, *store.User, store.Actor) error {
	g.failures = 0
	return nil
}

// deadDirectory is the section for a target whose server hangs up on everybody.
func deadDirectory(t *testing.T, name string) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { listener.Close() })
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			conn.Close()
		}
	}()
	return `target ` + name + ` = { type = ldap; url = "ldaps://` + listener.Addr().String() + `"; base_dn = "o=x"; bind_dn = "cn=s"; bind_password = s; };`
}

func TestWrongOldPasswordsCountEvenDuringAnOutage(t *testing.T) {
	eachSite(t, deadDirectory(t, "corp")+"target local = { type = local; };", rules("min_length = 2;"), func(s *site) {
		s.Guard = new(twoStrikes)
		s.reset("u1", "p1", "local").done()
		wantIs(s.t, s.change("u1", "wrong", "p2").err, account.ErrWrongPassword)
		wantIs(s.t, s.change("u1", "wrong", "p2").err, account.ErrWrongPassword)
		s.reset("u1", "x", "local").rejectedBy("min_length")
		wantIs(s.t, s.change("u1", "p1", "p2").err, account.ErrBlocked)
		s.reset("u1", "p3", "local").done()
		s.change("u1", "p3", "p4", "local").done()
	})
}

func TestTargetThatIsDown(t *testing.T) {
	eachSite(t, deadDirectory(t, "corp")+"target local = { type = local; };", rules("not_old_password = true; min_age_hours = 24;"), func(s *site) {
		if s.reset("u1", "p0", "corp").outcomes("corp=not_set"); len(s.history("u1")) > 0 {
			s.t.Error("a password that reached no target is history")
		}
		s.reset("u1", "p0", "local").done()
		s.change("u1", "p0", "p1").outcomes("corp=not_set local=set")
		s.change("u1", "p0", "p1").outcomes("corp=not_set local=already_set")
		wantIs(s.t, s.change("u1", "p0", "p2").err, account.ErrWrongPassword)
		s.change("u1", "p1", "p2").rejectedBy("min_age_hours")
	})
}

// fixedPassword stands in for the get-password plugin.
type fixedPassword string

func (p fixedPassword) Run(context.Context, string, runner.Call) (runner.Output, error) {
	return runner.Output{Stdout: []byte(`"" "" = { "password" = "` + p + `" "description" = "the usual" }`)}, nil
}

func TestHelpdeskReset(t *testing.T) {
	eachSite(t, "", rules("min_length = 8; min_strength = 1; not_old_password = true; suggestions = { value = 3; status = warning; };"), func(s *site) {
		reset := func(password, id string, viewer *store.User) answer {
			s.Host = s.Host.WithTransport(fixedPassword(password))
			result, err := s.HelpdeskReset(s.t.Context(), account.ResetRequest{UserID: id, By: admin, Viewer: viewer})
			shown, _ := json.Marshal(result)
			if strings.Contains(string(shown), password) || strings.Contains(string(shown), "strength") || err == nil && result.Done() != (result.Description == "the usual") {
				s.t.Errorf("the help desk sees %s", shown)
			}
			return answer{result, s.t, err}
		}
		s.add("boss", account.Details{Role: new(store.RoleAdmin)})
		s.add("desk", account.Details{Role: new(store.RoleHelpdesk)})
		reset("Tmp-1", "u1", nil).rejectedBy("min_length")
		wantIs(s.t, reset("Tmp-12345", "boss", s.user("desk")).err, account.ErrNotAllowed)
		wantIs(s.t, reset("Tmp-12345", "u1", s.user("u1")).err, account.ErrNotAllowed)
		reset("Tmp-12345", "desk", s.user("boss")).done()
		if reset("Tmp-12345", "u1", s.user("desk")).done(); !s.user("u1").MustChange() {
			s.t.Error("not marked must-change")
		}
		reset("Tmp-12345", "u1", nil).rejectedBy("not_old_password")
		if s.change("u1", "Tmp-12345", "my own choice").done(); s.user("u1").MustChange() {
			s.t.Error("still marked must-change")
		}
		if last := s.history("u1")[1]; last.By != "root" || last.Kind != store.KindHelpdesk || last.Account != "u1" || !last.At.Equal(s.clock.Now()) {
			s.t.Errorf("the history has %+v", last)
		}
	})
}

func TestChangeOnFirstLogin(t *testing.T) {
	eachSite(t, "", "policy P = { change_on_first_login = true; rules = { min_length = 1; }; };", func(s *site) {
		if s.reset("u1", "p1").done(); !s.user("u1").MustChange() {
			s.t.Error("not marked must-change")
		}
	})
}

func TestExpiring(t *testing.T) {
	eachSite(t, "", "policy P = { max_age_days = 30; rules = { min_length = 1; }; };", func(s *site) {
		s.AdminMaxAge = 20 * day
		imported := func(days int) string { return s.clock.Now().AddDate(0, 0, days).Format(time.RFC3339) }
		s.mustImport("id,password_changed,password_expires\nearly,"+imported(0)+","+imported(10)+"\nlate,"+imported(1)+","+imported(90)+"\n", account.ImportOptions{})
		s.add("boss", account.Details{Role: new(store.RoleAdmin)})
		s.add("exempt", account.Details{NeverExpires: new(true)})
		s.add("gone", account.Details{Disabled: new(true)})
		s.add("unset", account.Details{})
		for _, id := range []string{"u1", "boss", "exempt", "gone"} {
			s.reset(id, "p1").done()
		}
		want := func(within time.Duration, want ...string) {
			s.t.Helper()
			due, err := s.Expiring(s.t.Context(), within)
			must(s.t, err)
			var got []string
			for _, e := range due {
				got = append(got, e.User+" "+string(e.Source)+map[bool]string{true: " expired"}[e.Expired])
			}
			if !slices.Equal(got, want) {
				s.t.Errorf("got %q, want %q", got, want)
			}
		}
		want(9 * day)
		want(400*day, "early target", "boss policy", "u1 policy", "late policy")
		s.clock.Advance(20 * day)
		want(10*day, "early target expired", "boss policy expired", "u1 policy")
		s.reset("early", "p1").done()
		want(0, "boss policy expired")
	})
}
