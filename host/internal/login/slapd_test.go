//go:build integration

package login

import (
	"errors"
	"strings"
	"testing"

	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/host/internal/store/storetest"
)

func TestLoginOnADirectory(t *testing.T) {
	d := storetest.Slapd(t)
	d.AddPerson(t, "c1", right)
	s := openSite(t, storetest.SQLite(t), setup{pwgate: d.TargetSection("corp")}.home(t))
	configure := func(login string) { s.reload(setup{pwgate: d.TargetSection("corp"), login: login}) }
	s.add(&store.User{ID: "u1", Accounts: []store.Account{{Target: "corp", ID: "c1"}, {Target: "local", ID: "u1"}}})
	storetest.SetPassword(t, s.store, "u1", "local", "the local password")

	s.logIn("c1")
	s.wantRefused(s.try("c1", "the local password", nowhere))
	s.wantRefused(s.fill(s.start(Request{ID: "c1"}), ""))
	s.wantRefused(s.try("*", right, nowhere))
	s.logIn("c1")

	// An outage is no wrong guess, and does not hand the decision to the next target.
	d.Stop()
	for _, id := range []string{"c1", "nobody"} {
		if _, err := s.try(id, "the local password", nowhere); err == nil || errors.As(err, new(*Refusal)) {
			t.Errorf("%s: got %v", id, err)
		}
	}
	s.wantLock(false, 0)
	configure("num_hosts_verify = 2;")
	s.fail("c1", 1)
	s.wantLock(false, 1)
	s.fail("nobody", 1)
	s.wantSession(s.try("c1", "the local password", nowhere))

	d.Start(t)
	for range 20 {
		d.Accepts("c1", wrong)
	}
	configure("")
	s.wantRefused(s.try("c1", "the local password", nowhere))
	configure("check_locked_accounts = on;")
	s.wantSession(s.try("c1", "the local password", nowhere))
	configure("check_locked_accounts = on; auth_host_list = corp; generic_login_failure = off;")
	s.wantCause(CauseLocked)(s.try("c1", right, nowhere))
}

func TestDisabledAccountDeny(t *testing.T) {
	d := storetest.Slapd(t)
	d.Add(t, storetest.PersonDN("c1"), map[string][]string{
		"objectClass": {"inetOrgPerson"}, "cn": {"c1"}, "sn": {"c1"}, "userPassword": {right}, "pwdAccountLockedTime": {"000001010000Z"},
	})
	s := openSite(t, storetest.SQLite(t), setup{
		pwgate: d.TargetSection("corp"), login: "disabled_account_deny = on; profile_id_tag = on; generic_login_failure = off;",
	}.home(t))
	s.add(&store.User{ID: "u1", Accounts: []store.Account{{Target: "corp", ID: "c1"}}})
	s.wantCause(CauseUnknownUser)(s.try("c1", right, nowhere))
	s.wantCause(CauseDisabled)(s.try("u1", right, nowhere))
}

func TestTheDirectoryThatTookThePasswordMustReportItsExpiry(t *testing.T) {
	d := storetest.Slapd(t)
	d.AddPerson(t, "c1", right)
	s := openSite(t, storetest.SQLite(t), setup{pwgate: d.TargetSection("corp"), login: twoFactors}.home(t))
	s.add(&store.User{ID: "u1", Accounts: []store.Account{{Target: "corp", ID: "c1"}}})
	s.enrolTOTP("u1")
	halfway := s.wantStep(ModuleTOTP)(s.try("c1", right, nowhere))
	d.Stop()
	if p, err := s.fill(halfway, s.code(totpSecret)); p != nil || err == nil || !strings.Contains(err.Error(), "expired: target corp") {
		t.Errorf("got %+v, %v", p, err)
	}
}
