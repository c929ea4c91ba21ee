package home

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pwgate/pwgate/kvgroup"
)

func readAccountSettings(text string) (a Accounts, err error) {
	entries, err := kvgroup.Parse([]byte(text))
	if err == nil {
		err = entries.Bind(a.Fields()...)
	}
	return a, err
}

const directorySettings = `type = ldap; base_dn = "o=x"; bind_dn = "cn=s"; bind_password = hunter2;`

func TestAccountSettings(t *testing.T) {
	a, err := readAccountSettings(`database = "postgres://u:hunter2@db/x"; password_history_ignore = off;
		target corp = { url = { "ldaps://a"; "ldap://b:1389"; }; ` + directorySettings + ` };
		target vpn = { type = local; verify = no; };`)
	if err != nil {
		t.Fatal(err)
	}
	corp, vpn := a.Targets[0], a.Targets[1]
	if !a.FirstPasswordObeysHistory || len(corp.LDAP.URLs) != 2 || corp.LDAP.UserFilter != "(uid={id})" || !corp.Verify || vpn.Verify {
		t.Errorf("got %+v", a)
	}
	if text := fmt.Sprintf("%v %+[1]v %#[1]v", a); strings.Contains(text, "hunter2") {
		t.Errorf("a secret prints: %s", text)
	}
}

func TestBadTargetSettings(t *testing.T) {
	for text, want := range map[string]string{
		`target = { type = local; }`: "target NAME",
		`target a = { }`:             "needs a type",
		`target a = { type = local; }; target A = { type = local; }`:                           "twice",
		`target a = { type = local; url = "ldap://h"; }`:                                       "url",
		`target a = { type = ldap; url = "ldap://h"; base_dn = "o=x"; }`:                       "needs a bind_dn",
		`target a = { type = ldap; url = "ldap://h"; base_dn = "o=x"; bind_dn = "cn=s"; }`:     "bind_password",
		`target local = { url = "ldap://h"; ` + directorySettings + ` }`:                       "store's own",
		`target a = { url = "ldap://u:hunter2@h"; ` + directorySettings + ` }`:                 "needs a url",
		`target a = { url = "h:389"; ` + directorySettings + ` }`:                              "needs a url",
		`target a = { url = "ldap://h"; user_filter = "(uid=%s)"; ` + directorySettings + ` }`: "{id}",
	} {
		if _, err := readAccountSettings(text); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}
