//go:build integration

package target

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/pwgate/pwgate/host/internal/home"
	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/host/internal/store/storetest"
)

func settingsFor(d *storetest.Directory, urls ...string) home.LDAP {
	return home.LDAP{
		URLs: urls, CAFile: d.CAFile, BindDN: storetest.ServiceDN, BindPassword: home.Secret(d.Password),
		BaseDN: storetest.PeopleDN, UserFilter: "(uid={id})", PasswordPolicyDN: storetest.PolicyDN, Timeout: time.Minute,
	}
}

func wantVerified(t *testing.T, corp *Target, user *store.User, password string, want bool) {
	t.Helper()
	if got, err := corp.Verify(t.Context(), user, password); err != nil || got != (Verification{OK: want}) {
		t.Errorf("%+v with %q: got %+v, %v", user, password, got, err)
	}
}

func TestBindAndSet(t *testing.T) {
	d := storetest.Slapd(t)
	for id, address := range map[string]string{"starttls": d.URL, `ldaps, (ü*)\`: d.TLSURL} {
		d.AddPerson(t, id, "first password")
		corp := newLDAPTarget(t, settingsFor(d, address))
		wantVerified(t, corp, withAccount(id), "first password", true)
		for _, wrong := range []string{"wrong", ""} {
			wantVerified(t, corp, withAccount(id), wrong, false)
		}
		for _, other := range []*store.User{nil, withAccount("absent"), withAccount("*"), withAccount("start*"), withAccount("x)(uid=*")} {
			wantVerified(t, corp, other, "first password", false)
		}
		if err := corp.Set(t.Context(), id, "zweites Paßw\u00f6rt"); err != nil || !d.Accepts(id, "zweites Paßw\u00f6rt") {
			t.Fatalf("not set: %v", err)
		}
		wantVerified(t, corp, withAccount(id), "zweites Paßwo\u0308rt", true)
		if err := corp.Set(t.Context(), id, "short"); !errors.Is(err, ErrRefused) || !errors.Is(err, ErrNotSet) {
			t.Errorf("the directory's own policy gave %v", err)
		}
		for _, err := range []error{corp.Set(t.Context(), id, ""), corp.Set(t.Context(), "start*", "third password")} {
			if !errors.Is(err, ErrNotSet) || errors.Is(err, ErrRefused) {
				t.Errorf("got %v", err)
			}
		}
	}
}

func TestDirectoryStatus(t *testing.T) {
	d := storetest.Slapd(t)
	corp := newLDAPTarget(t, settingsFor(d, d.URL))
	d.AddPerson(t, "u1", "first password")
	d.AddPerson(t, "locked", "first password")
	for range 20 {
		d.Accepts("locked", "wrong")
	}
	wantVerified(t, corp, withAccount("locked"), "first password", false)
	got, err := corp.Status(t.Context(), "u1", "locked", "absent")
	if err != nil {
		t.Fatal(err)
	}
	if got[0].ExpiresAt.Sub(got[0].ChangedAt) != 42*24*time.Hour || got[0].Locked || !got[1].Locked || !got[2].Missing {
		t.Errorf("got %+v", got)
	}
}

func TestDirectoryFaultsAreErrorsWithoutSecrets(t *testing.T) {
	d, down := storetest.Slapd(t), storetest.Slapd(t)
	down.Stop()
	d.AddPerson(t, "u1", "hunter2-user")
	d.AddPerson(t, "u2", "hunter2-user")
	for _, c := range []struct {
		want  string
		spoil func(*home.LDAP)
	}{
		{"ca_file must hold", func(l *home.LDAP) { l.CAFile = down.CAFile }},
		{"ca_file must hold", func(l *home.LDAP) { l.CAFile, l.URLs = "", []string{d.TLSURL} }},
		{"invalid credentials", func(l *home.LDAP) { l.BindPassword = "hunter2-service" }},
		{"several entries", func(l *home.LDAP) { l.UserFilter = "(|(uid={id})(uid=u2))" }},
		{"no such object", func(l *home.LDAP) { l.BaseDN = "ou=absent," + l.BaseDN }},
		{"connection refused", func(l *home.LDAP) { l.URLs = []string{down.URL} }},
	} {
		settings := settingsFor(d, d.URL)
		c.spoil(&settings)
		got, err := newLDAPTarget(t, settings).Verify(t.Context(), withAccount("u1"), "hunter2-user")
		if got.OK || err == nil || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "hunter2") || strings.Contains(err.Error(), d.Password) {
			t.Errorf("got %v, %v; want %q", got, err, c.want)
		}
	}

	// A second server stands in for the first, and the password comes from a file as Notepad saves it.
	settings := settingsFor(d, down.URL, d.URL)
	settings.BindPassword, settings.BindPasswordFile = "", filepath.Join(t.TempDir(), "password")
	if err := os.WriteFile(settings.BindPasswordFile, []byte("\ufeff"+d.Password+"\r\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	wantVerified(t, newLDAPTarget(t, settings), withAccount("u1"), "hunter2-user", true)
}
