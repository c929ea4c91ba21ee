//go:build integration

package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pwgate/pwgate/host/internal/testbed"
)

const strongPassword = "Plinth-cobalt-7-Marrow-gusty"

// hookSample returns a file of samples/hooks, pointed at this checkout's pwgate and at a home.
func hookSample(t *testing.T, name, home string) string {
	return strings.NewReplacer(
		"/usr/bin/pwgate", testbed.Executable(t, "pwgate", "passfilt"),
		"/etc/pwgate", home,
		"/usr/local/sbin", home,
	).Replace(testbed.Read(t, "samples/hooks/"+name))
}

func TestSambaDomain(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Fatal("provisioning a Samba domain needs root")
	}
	t.Parallel()
	home, domain := testbed.SampleHome(t), t.TempDir()
	conf := filepath.Join(domain, "etc", "smb.conf")
	testbed.Command{Path: "samba-tool", Args: []string{
		"domain", "provision", "--targetdir", domain, "--configfile", os.DevNull,
		"--realm", "EXAMPLE.TEST", "--domain", "EXAMPLE", "--server-role", "dc", "--dns-backend", "NONE",
		"--host-name", "dc1", "--host-ip", "127.0.0.1", "--option", "interfaces=lo", "--option", "bind interfaces only=yes",
		// Keeps the ACLs in a file, for file systems without extended attributes.
		"--option", "vfs objects=dfs_samba4 acl_xattr xattr_tdb",
	}}.Run(t).Want(t, 0)

	settings, err := os.ReadFile(conf)
	if err != nil {
		t.Fatal(err)
	}
	testbed.Write(t, domain, testbed.Files{"etc/smb.conf": string(settings) + hookSample(t, "smb.conf", home)})

	user := func(args ...string) testbed.Result {
		args = append(append([]string{"user"}, args...), "--configfile", conf, "-H", filepath.Join(domain, "private", "sam.ldb"))
		return testbed.Command{Path: "samba-tool", Args: args}.Run(t)
	}
	expectRefused := func(password string) {
		t.Helper()
		result := user("setpassword", "jdoe", "--newpassword", password)
		if result.Code == 0 || !strings.Contains(result.Stderr, "does not meet the complexity criteria") {
			t.Errorf("%s: want a refusal, got %+v", password, result)
		}
	}

	user("add", "jdoe", strongPassword+"-0", "--given-name", "Jane", "--surname", "Quarrington").Want(t, 0)
	// Samba's own complexity rule would take each of these.
	expectRefused("Password1234!")
	expectRefused(strongPassword + "-jdoe")
	expectRefused(strongPassword + "-Quarrington")
	user("setpassword", "jdoe", "--newpassword", strongPassword+` "é\`).Want(t, 0)

	testbed.Write(t, home, testbed.Files{"policies/staff.cfg": "policy STAFF = { rules = { no_such_rule = 1; }; };"})
	expectRefused(strongPassword)
}

func TestHeimdalRealm(t *testing.T) {
	t.Parallel()
	home, realm := testbed.SampleHome(t), t.TempDir()
	testbed.Write(t, home, testbed.Files{"pwgate-heimdal": hookSample(t, "pwgate-heimdal", home)})
	testbed.Write(t, realm, testbed.Files{"krb5.conf": hookSample(t, "krb5.conf", home) + strings.ReplaceAll(`
[libdefaults]
	default_realm = EXAMPLE.TEST
	dns_lookup_kdc = false
	dns_lookup_realm = false
[kdc]
	database = {
		dbname = DIR/heimdal
		mkey_file = DIR/m-key
		acl_file = DIR/acl
		log_file = DIR/log
	}
`, "DIR", realm)})

	// kadmin exits 0 whatever the verdict, and says nothing when it is good.
	kadmin := func(args ...string) string {
		conf := filepath.Join(realm, "krb5.conf")
		result := testbed.Command{
			Path: "kadmin.heimdal", Args: append([]string{"-l", "-c", conf}, args...), Env: []string{"KRB5_CONFIG=" + conf},
		}.Run(t).Want(t, 0)
		return result.Stdout + result.Stderr
	}
	expect := func(password, want string) {
		t.Helper()
		said := kadmin("verify-password-quality", "jdoe/admin", password)
		if !strings.Contains(said, want) || (said == "") != (want == "") {
			t.Errorf("%s: kadmin said %q, want %q", password, said, want)
		}
	}

	kadmin("init", "--realm-max-ticket-life=1d", "--realm-max-renewable-life=1d", "EXAMPLE.TEST")
	expect(strongPassword, "")
	expect("Tr0ub4dor&3", "12 characters")
	expect(strongPassword+"-jdoe", "name")

	testbed.Write(t, home, testbed.Files{"policies/staff.cfg": "policy STAFF = { rules = { no_such_rule = 1; }; };"})
	expect(strongPassword, "could not be checked")
}
