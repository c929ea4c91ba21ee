//go:build integration

package storetest

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"math/big"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/go-ldap/ldap/v3"
)

// Names in the test directory.
const (
	PeopleDN = "ou=people,dc=example,dc=org"
	// ServiceDN may set passwords, subject to PolicyDN.
	ServiceDN = "cn=pwgate,dc=example,dc=org"
	// PolicyDN asks for 8 characters, expires passwords after 42 days and
	// locks an account after 20 wrong guesses.
	PolicyDN = "cn=policy,dc=example,dc=org"

	suffixDN = "dc=example,dc=org"
	rootDN   = "cn=root,dc=example,dc=org"
)

// A Directory is a private slapd on loopback.
type Directory struct {
	// URL offers StartTLS; TLSURL is LDAPS.
	URL, TLSURL string
	// CAFile is the server's self-signed certificate.
	CAFile string
	// Password is that of ServiceDN.
	Password string

	dir    string
	server *server
}

// Slapd starts an empty directory that runs until the test ends.
func Slapd(t testing.TB) *Directory {
	t.Helper()
	plain, err1 := freePort()
	secure, err2 := freePort()
	d := &Directory{
		URL: fmt.Sprint("ldap://127.0.0.1:", plain), TLSURL: fmt.Sprint("ldaps://127.0.0.1:", secure),
		Password: rand.Text(), dir: t.TempDir(),
	}
	d.CAFile = filepath.Join(d.dir, "cert.pem")
	config := fmt.Sprintf(slapdConfig, d.dir, suffixDN, rootDN, d.Password, ServiceDN, PolicyDN)
	if err := errors.Join(err1, err2, writeCertificate(d.CAFile), os.WriteFile(filepath.Join(d.dir, "slapd.conf"), []byte(config), 0o600)); err != nil {
		t.Fatal(err)
	}
	d.Start(t)
	t.Cleanup(d.Stop)
	d.Add(t, suffixDN, map[string][]string{"objectClass": {"dcObject", "organization"}, "o": {"example"}})
	d.Add(t, PeopleDN, map[string][]string{"objectClass": {"organizationalUnit"}})
	d.Add(t, ServiceDN, map[string][]string{"objectClass": {"person"}, "sn": {"service"}, "userPassword": {d.Password}})
	d.Add(t, PolicyDN, map[string][]string{
		"objectClass": {"device", "pwdPolicy"}, "pwdAttribute": {"userPassword"}, "pwdCheckQuality": {"1"}, "pwdMinLength": {"8"},
		"pwdMaxAge": {"3628800"}, "pwdLockout": {"TRUE"}, "pwdMaxFailure": {"20"},
	})
	return d
}

// The server takes a bind with a name and no password as anonymous, as Active
// Directory does, so that tests can show such a bind is never sent.
const slapdConfig = `include /etc/ldap/schema/core.schema
include /etc/ldap/schema/cosine.schema
include /etc/ldap/schema/nis.schema
include /etc/ldap/schema/inetorgperson.schema
modulepath /usr/lib/ldap
moduleload back_mdb
moduleload ppolicy
allow bind_anon_dn
TLSCertificateFile "%[1]s/cert.pem"
TLSCertificateKeyFile "%[1]s/cert.pem"
database mdb
directory "%[1]s"
dbnosync
suffix "%[2]s"
rootdn "%[3]s"
rootpw %[4]s
overlay ppolicy
ppolicy_default "%[6]s"
ppolicy_use_lockout
access to attrs=userPassword by dn.exact="%[5]s" write by self write by anonymous auth
access to * by users read
`

// Start brings the server back after Stop.
func (d *Directory) Start(t testing.TB) {
	t.Helper()
	slapd, err := findProgram("slapd", "/usr/sbin", "slapd")
	if err == nil {
		cmd := exec.CommandContext(context.Background(), slapd, "-d", "none", "-f", filepath.Join(d.dir, "slapd.conf"), "-h", d.URL+" "+d.TLSURL)
		d.server, err = startServer(cmd, d.dir, func() error { return d.as(rootDN, d.Password, nil) })
	}
	if err != nil {
		t.Fatal(err)
	}
}

// Stop takes the server down.
func (d *Directory) Stop() { d.server.stop(syscall.SIGTERM) }

func (d *Directory) as(dn, password string, do func(*ldap.Conn) error) error {
	conn, err := ldap.DialURL(d.URL)
	if err != nil {
		return err
	}
	defer conn.Close()
	if err := conn.Bind(dn, password); err != nil || do == nil {
		return err
	}
	return do(conn)
}

// Add adds an entry.
func (d *Directory) Add(t testing.TB, dn string, attributes map[string][]string) {
	t.Helper()
	request := ldap.NewAddRequest(dn, nil)
	for name, values := range attributes {
		request.Attribute(name, values)
	}
	if err := d.as(rootDN, d.Password, func(conn *ldap.Conn) error { return conn.Add(request) }); err != nil {
		t.Fatal(err)
	}
}

// PersonDN is where AddPerson puts a uid.
func PersonDN(uid string) string { return "uid=" + ldap.EscapeDN(uid) + "," + PeopleDN }

// AddPerson adds an account.
func (d *Directory) AddPerson(t testing.TB, uid, password string) {
	t.Helper()
	d.Add(t, PersonDN(uid), map[string][]string{"objectClass": {"inetOrgPerson"}, "cn": {uid}, "sn": {uid}, "userPassword": {password}})
}

// Accepts reports whether a bind with this password succeeds.
func (d *Directory) Accepts(uid, password string) bool {
	return d.as(PersonDN(uid), password, nil) == nil
}

// TargetSection is the section of pwgate.cfg that makes the directory a target.
func (d *Directory) TargetSection(name string) string {
	return fmt.Sprintf("target %s = { type = ldap; url = %q; ca_file = %q; bind_dn = %q; bind_password = %q; base_dn = %q; password_policy_dn = %q; };\n",
		name, d.URL, d.CAFile, ServiceDN, d.Password, PeopleDN, PolicyDN)
}

// writeCertificate writes a certificate for 127.0.0.1 and its key to one file.
func writeCertificate(path string) error {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return err
	}
	template := &x509.Certificate{
		SerialNumber: big.NewInt(1), NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(24 * time.Hour),
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, KeyUsage: x509.KeyUsageDigitalSignature,
	}
	template.Subject.CommonName = "test directory"
	certificate, err1 := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	private, err2 := x509.MarshalPKCS8PrivateKey(key)
	text := append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private})...)
	return errors.Join(err1, err2, os.WriteFile(path, text, 0o600))
}
