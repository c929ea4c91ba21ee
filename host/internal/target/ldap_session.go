package target

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/go-ldap/ldap/v3"

	"github.com/pwgate/pwgate/host/internal/home"
	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/kvgroup"
)

// directory is an LDAP target. Each operation has a connection of its own and
// reads the files it needs, so a renewed certificate or password applies at once.
type directory struct{ home.LDAP }

func newDirectory(config home.LDAP) (*directory, error) {
	d := &directory{config}
	if _, err := ldap.CompileFilter(d.filter("id")); err != nil {
		return nil, store.Invalidf("user_filter is not an LDAP filter\nhint: write it like (&(objectClass=person)(uid={id}))")
	}
	for _, dn := range []struct{ key, value string }{{"base_dn", d.BaseDN}, {"password_policy_dn", d.PasswordPolicyDN}} {
		if _, err := ldap.ParseDN(dn.value); err != nil {
			return nil, store.Invalidf("%s is not a distinguished name", dn.key)
		}
	}
	return d, nil
}

func (d *directory) filter(accountID string) string {
	return strings.ReplaceAll(d.UserFilter, "{id}", ldap.EscapeFilter(accountID))
}

func readTextFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(kvgroup.NewTextReader(io.LimitReader(file, kvgroup.MaxSize)))
}

func (d *directory) servicePassword() (string, error) {
	if d.BindPasswordFile == "" {
		return string(d.BindPassword), nil
	}
	text, err := readTextFile(d.BindPasswordFile)
	if err != nil {
		return "", fmt.Errorf("bind_password_file: %w", err)
	}
	password := strings.TrimRight(string(text), "\r\n")
	if password == "" || strings.ContainsAny(password, "\r\n") {
		return "", fmt.Errorf("bind_password_file %s must hold one line", d.BindPasswordFile)
	}
	return password, nil
}

// roots returns nil for the system's own.
func (d *directory) roots() (*x509.CertPool, error) {
	if d.CAFile == "" {
		return nil, nil
	}
	text, err := readTextFile(d.CAFile)
	if err != nil {
		return nil, fmt.Errorf("ca_file: %w", err)
	}
	roots := x509.NewCertPool()
	if !roots.AppendCertsFromPEM(text) {
		return nil, fmt.Errorf("ca_file %s holds no PEM certificate\nhint: convert a binary one with \"openssl x509 -inform der\"", d.CAFile)
	}
	return roots, nil
}

// session is an encrypted connection, bound as the service account.
type session struct {
	*directory
	conn   *ldap.Conn
	socket net.Conn
	// secrets are removed from whatever the server says.
	secrets []string
	unwatch func() bool
}

// open connects to the first server that answers.
func (d *directory) open(ctx context.Context, secrets ...string) (*session, error) {
	password, err := d.servicePassword()
	if err != nil {
		return nil, err
	}
	roots, err := d.roots()
	if err != nil {
		return nil, err
	}
	s := &session{directory: d, secrets: append(secrets, password)}
	var failures []error
	for _, address := range d.URLs {
		if err = s.connect(ctx, address, roots); err == nil {
			break
		}
		failures = append(failures, s.explain("connecting to "+address, err))
	}
	if err != nil {
		return nil, errors.Join(failures...)
	}
	if d.BindDN != "" {
		if err := s.next().Bind(d.BindDN, password); err != nil {
			s.close()
			return nil, s.explain("binding as "+d.BindDN, err)
		}
	}
	return s, nil
}

func (s *session) connect(ctx context.Context, address string, roots *x509.CertPool) error {
	server, err := url.Parse(address)
	if err != nil {
		return err
	}
	implicitTLS, port := server.Scheme == "ldaps", ldap.DefaultLdapPort
	if implicitTLS {
		port = ldap.DefaultLdapsPort
	}
	dialer := net.Dialer{Timeout: s.Timeout}
	socket, err := dialer.DialContext(ctx, "tcp", net.JoinHostPort(server.Hostname(), cmp.Or(server.Port(), port)))
	if err != nil {
		return err
	}
	s.socket, s.unwatch = socket, context.AfterFunc(ctx, func() { socket.Close() })
	config := &tls.Config{ServerName: server.Hostname(), RootCAs: roots, MinVersion: tls.VersionTLS12}
	if implicitTLS {
		secure := tls.Client(socket, config)
		s.conn = ldap.NewConn(secure, true)
		s.next()
		err = secure.HandshakeContext(ctx)
		s.conn.Start()
	} else {
		s.conn = ldap.NewConn(socket, false)
		s.conn.Start()
		err = s.next().StartTLS(config)
	}
	if err != nil {
		s.close()
	}
	return err
}

// next returns the connection, with the timeout started afresh for one request.
func (s *session) next() *ldap.Conn {
	_ = s.socket.SetDeadline(time.Now().Add(s.Timeout)) // fails only on a closed socket, as the request then will
	return s.conn
}

func (s *session) close() {
	s.unwatch()
	s.conn.Close()
}

// explain turns an error into text that is safe to show: a server may quote a password.
func (s *session) explain(doing string, err error) error {
	text := err.Error()
	if cause, ok := errors.AsType[*ldap.Error](err); ok && cause.Err != nil {
		text = cause.Err.Error()
		if cause.ResultCode < ldap.ErrorNetwork {
			text = strings.TrimSuffix(strings.ToLower(ldap.LDAPResultCodeMap[cause.ResultCode])+": "+text, ": ")
		}
	}
	hint := ""
	// StartTLS passes on only the text of a handshake's error.
	if strings.Contains(text, "x509:") {
		hint = "\nhint: ca_file must hold the issuer of the server's certificate, and url must use a name in it"
	}
	return fmt.Errorf("%s: %s%s", doing, runner.Excerpt(runner.Scrub(text, s.secrets)), hint)
}

// find returns the account's entry, or nil if there is none.
func (s *session) find(accountID string, attributes ...string) (*ldap.Entry, error) {
	const noAttributes = "1.1"
	result, err := s.next().Search(&ldap.SearchRequest{
		BaseDN: s.BaseDN, Scope: ldap.ScopeWholeSubtree, SizeLimit: 2,
		Filter: s.filter(accountID), Attributes: append(attributes, noAttributes),
	})
	switch {
	case ldap.IsErrorWithCode(err, ldap.LDAPResultSizeLimitExceeded) || err == nil && len(result.Entries) > 1:
		return nil, fmt.Errorf("several entries match the account %s\nhint: narrow base_dn or user_filter", accountID)
	case err != nil:
		return nil, s.explain("searching "+s.BaseDN, err)
	case len(result.Entries) == 0 || result.Entries[0].DN == "":
		return nil, nil
	}
	return result.Entries[0], nil
}
