package login

import (
	"errors"
	"strings"
	"testing"

	"github.com/pwgate/pwgate/host"
	"github.com/pwgate/pwgate/host/internal/account"
	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/host/internal/store/storetest"
)

const threeTargets = "target a = { type = local; }; target b = { type = local; }; target c = { type = local; verify = false; };"

// addOn gives a user accounts, written TARGET=ID, whose passwords are "password TARGET".
func (s *site) addOn(user *store.User, accounts ...string) {
	s.t.Helper()
	for _, text := range accounts {
		target, id, _ := strings.Cut(text, "=")
		user.Accounts = append(user.Accounts, store.Account{Target: target, ID: id})
	}
	for _, a := range s.add(user).Accounts {
		storetest.SetPassword(s.t, s.store, user.ID, a.Target, "password "+a.Target)
	}
}

func TestIdentificationOrder(t *testing.T) {
	each(t, setup{pwgate: threeTargets}, func(t *testing.T, s *site) {
		s.addOn(&store.User{ID: "p1"}, "a=x", "b=y")
		s.addOn(&store.User{ID: "p2", Attributes: map[string][]string{"email": {"p1", "p2@example.org"}}}, "a=z", "b=x")
		s.addOn(&store.User{ID: "x"}, "a=w")
		s.add(&store.User{ID: "root", Role: store.RoleAdmin})
		for _, c := range []struct{ settings, id, kind, want string }{
			{"", "X", "", "p1"},
			{"", "y", "", ""},
			{"", "p1", "", ""},
			{"", "root", "", "root"},
			{`psf_host_list = "b:a";`, "x", "", "p2"},
			{`psf_host_list = "b:a";`, "x", "a", "p1"},
			{`psf_host_list = "b:a";`, "z", "b", ""},
			{"profile_id_tag = on;", "x", "", "p1"},
			{"profile_id_tag = on;", "x", ByProfileID, "x"},
			{"profile_id_tag = on;", "p2", "", "p2"},
			{"psf_host_list = { };", "x", "", "x"},
			{"", "p2@example.org", "", ""},
			{"auth_identity_attributes = EMAIL;", "P2@example.org", "", "p2"},
			{"auth_identity_attributes = email; profile_id_tag = on;", "p1", "", "p1"},
			{"profile_id_tag = on;", "p1\x00' OR 1=1", "", ""},
		} {
			s.reload(setup{pwgate: threeTargets, login: c.settings})
			found, err := s.identify(t.Context(), c.id, c.kind)
			got := ""
			for _, user := range found.users {
				got += user.ID
			}
			if err != nil || got != c.want {
				t.Errorf("%+v: got %q, %v", c, got, err)
			}
		}
	})
}

func TestChoiceAmongProfiles(t *testing.T) {
	each(t, setup{login: "auth_identity_attributes = { email; };"}, func(t *testing.T, s *site) {
		for _, id := range []string{"p1", "p2", "p3"} {
			s.add(&store.User{ID: id, Name: "Full Name", Attributes: map[string][]string{"email": {"desk@example.org"}}})
		}
		s.update("p3", account.Details{Disabled: new(true)})
		p := s.wantStep(MenuOfProfiles, "p1", "p2")(s.try("desk@example.org", right, nowhere))
		if p.Step.Choices[0].Label != "p1" {
			t.Errorf("a stranger is shown %v", p.Step.Choices)
		}
		for _, choice := range []string{"u1", "p3", ""} {
			if _, err := s.choose(p, choice); !errors.As(err, new(*store.InvalidError)) {
				t.Errorf("choosing %q: %v", choice, err)
			}
		}
		if got := s.wantSession(s.fill(s.wantStep("password")(s.choose(p, "p2")), right)).Session.User.ID; got != "p2" {
			t.Errorf("logged in as %s", got)
		}
	})
}

func TestAuthenticationOrder(t *testing.T) {
	each(t, setup{pwgate: threeTargets}, func(t *testing.T, s *site) {
		s.addOn(&store.User{ID: "p1"}, "a=on-a", "b=on-b", "c=on-c", "local=p1")
		s.addOn(&store.User{ID: "p2"}, "b=only-b")
		s.addOn(&store.User{ID: "root", Role: store.RoleAdmin}, "local=root")
		for _, c := range []struct{ settings, id, want string }{
			{"", "on-b", "a"},
			{"", "only-b", "b"},
			{"num_hosts_verify = 2;", "on-a", "a b"},
			{"num_hosts_verify = 9;", "on-a", "a b local"},
			{"auth_host_list = { b; a; };", "on-a", "b"},
			{"auth_host_list = a; num_hosts_verify = 9;", "on-b", "a"},
			{"auth_host_list = a;", "only-b", ""},
			{"auth_host_list = a;", "root", "local"},
			{"psf_ident_as_auth = on;", "on-b", "b"},
			{"psf_ident_as_auth = on;", "on-c", "a"},
			{"psf_ident_as_auth = on; auth_host_list = a;", "on-b", "a"},
		} {
			s.reload(setup{pwgate: threeTargets, login: "psf_host_list = { a; b; c; }; max_userauth_failure = off; " + c.settings})
			var accepted []string
			for _, target := range []string{"a", "b", "c", "local"} {
				if p, err := s.try(c.id, "password "+target, nowhere); err == nil {
					accepted = append(accepted, target)
				} else {
					s.wantRefused(p, err)
				}
			}
			if got := strings.Join(accepted, " "); got != c.want {
				t.Errorf("%+v: the passwords of %q are accepted", c, got)
			}
		}
	})
}

func TestFaultsInTheSettings(t *testing.T) {
	st := storetest.SQLite(t).Open(t)
	for settings, want := range map[string]string{
		"max_userauth_failures = 3;":                              "nearest valid key is max_userauth_failure",
		"max_userauth_failure = -1;":                              "whole number",
		"lockout_duration = soon;":                                "90s, 15m or 2h, or off",
		"session_lifetime = 8;":                                   "with a unit",
		"glf_allowed_proxies = proxy.example;":                    "not an address",
		"events = { USER_LOCKOUT = a.sh; };":                      "USER_LOG",
		"psf_host_list = nowhere;":                                `psf_host_list: there is no target "nowhere"`,
		"auth_host_list = c;":                                     "verify = false",
		"auth_host_list = { };":                                   "is empty",
		"chain A = { step = totq; };":                             "nearest is totp",
		"chain A = { };":                                          "has no step",
		"chain A = { step = { }; };":                              "names no module",
		"chain A = { roles = boss; step = totp; };":               "admin and helpdesk",
		"chain A = { classes = { }; step = totp; };":              "empty list",
		"chain totp = { step = totp; };":                          "name of a module",
		"chain A = { step_if_enrolled = totp; };":                 "first step",
		"chain A = { step = totp; step = totp; };":                "counts once",
		"chain DEFAULT_LOGIN = { enabled = off; };":               "nobody could log in",
		"module totp = { plugin = a.sh; };":                       "already",
		"module pin = { };":                                       "a plugin",
		`questions = { "One?"; "Two?"; };`:                        "question_count asks for 3",
		twoFactors + twoFactors:                                   "defined twice",
		twoFactors + "chain B = { roles = admin; step = totp; };": "would never be used",
	} {
		h, err := host.Open(setup{pwgate: threeTargets, login: settings}.home(t))
		if err == nil {
			_, err = New(h, st, nil)
		}
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "pwgate.cfg") {
			t.Errorf("%s: got %v, want %q", settings, err, want)
		}
	}
}
