package target

import (
	"errors"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/go-ldap/ldap/v3"

	"github.com/pwgate/pwgate/host/internal/home"
	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/host/internal/store/storetest"
)

func newLDAPTarget(t *testing.T, config home.LDAP) *Target {
	t.Helper()
	set, err := NewSet([]home.Target{{Name: "Corp", Type: home.TypeLDAP, LDAP: config}}, storetest.SQLite(t).Open(t))
	if err != nil {
		t.Fatal(err)
	}
	return set.Find("CORP")
}

func withAccount(id string) *store.User {
	return &store.User{Accounts: []store.Account{{Target: "corp", ID: id}}}
}

// silentServer accepts one connection, never answers, and reports what it was sent.
func silentServer(t *testing.T) (address string, received <-chan string) {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	sent := make(chan string, 1)
	go func() {
		defer close(sent)
		if conn, err := listener.Accept(); err == nil {
			defer conn.Close()
			data, _ := io.ReadAll(conn)
			sent <- string(data)
		}
	}()
	time.AfterFunc(5*time.Second, func() { listener.Close() })
	return listener.Addr().String(), sent
}

func TestSilentServerTimesOutAndLearnsNoSecret(t *testing.T) {
	for _, scheme := range []string{"ldap://", "ldaps://"} {
		address, received := silentServer(t)
		corp := newLDAPTarget(t, home.LDAP{
			URLs: []string{scheme + address}, BindDN: "cn=s", BindPassword: "hunter2-service",
			BaseDN: "o=x", UserFilter: "(uid={id})", Timeout: 100 * time.Millisecond,
		})
		// An empty password is answered without a connection, so without a timeout.
		if verification, err := corp.Verify(t.Context(), withAccount("u1"), ""); verification.OK || err != nil {
			t.Errorf("an empty password gave %v, %v", verification, err)
		}
		err := corp.Set(t.Context(), "u1", "hunter2-user")
		if !errors.Is(err, ErrNotSet) || strings.Contains(err.Error()+<-received, "hunter2") {
			t.Errorf("%s: got %v", scheme, err)
		}
	}
}

func TestServerTextLosesSecrets(t *testing.T) {
	s := &session{secrets: []string{"hunter2"}}
	err := s.explain("setting", ldap.NewError(ldap.LDAPResultConstraintViolation, errors.New("\x1b[2JHUNTER2 is weak")))
	if text := strings.ToLower(err.Error()); strings.Contains(text, "hunter2") || strings.Contains(text, "\x1b") || !strings.Contains(text, "is weak") {
		t.Errorf("got %q", err)
	}
}

func TestBadFilterIsRefusedEarly(t *testing.T) {
	_, err := NewSet([]home.Target{{Name: "corp", Type: home.TypeLDAP, LDAP: home.LDAP{BaseDN: "o=x", UserFilter: "uid={id}"}}}, nil)
	if _, invalid := errors.AsType[*store.InvalidError](err); !invalid {
		t.Errorf("got %v", err)
	}
}

func TestStatusOfEachKindOfDirectory(t *testing.T) {
	day := func(n int) time.Time { return time.Date(2026, 1, n, 0, 0, 0, 0, time.UTC) }
	policy := ageing{maxAge: 10 * 24 * time.Hour, lockout: 48 * time.Hour}
	for text, want := range map[string]Status{
		"pwdChangedTime=20260101000000Z":                                    {ChangedAt: day(1), ExpiresAt: day(11)},
		"pwdChangedTime=20260101000000Z shadowLastChange=20454 shadowMax=5": {ChangedAt: day(1), ExpiresAt: day(6)},
		"shadowLastChange=20454 shadowMax=99999 shadowExpire=-1":            {ChangedAt: day(1)},
		"shadowExpire=20454":                                                {Disabled: true},
		"pwdAccountLockedTime=20260104000000Z":                              {Locked: true},
		"pwdAccountLockedTime=20260101000000Z":                              {},
		"pwdAccountLockedTime=000001010000Z":                                {Disabled: true},
		"passwordExpirationTime=20260109010000+0100 nsAccountLock=TRUE":     {ExpiresAt: day(9), Disabled: true},
		"pwdLastSet=134116992000000000 userAccountControl=514":              {ChangedAt: day(1), Disabled: true},
		"msDS-UserPasswordExpiryTimeComputed=134116992000000000":            {ExpiresAt: day(1)},
		"msDS-UserPasswordExpiryTimeComputed=9223372036854775807":           {},
		"msDS-User-Account-Control-Computed=16 pwdChangedTime=soon":         {Locked: true},
	} {
		values := map[string][]string{}
		for pair := range strings.FieldsSeq(text) {
			name, value, _ := strings.Cut(pair, "=")
			values[name] = []string{value}
		}
		if got := statusOf(attributes{ldap.NewEntry("cn=x", values)}, policy, day(5)); got != want {
			t.Errorf("%s: got %+v", text, got)
		}
	}
}
