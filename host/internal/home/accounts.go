package home

import (
	"errors"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/pwgate/pwgate/kvgroup"
)

// LocalTarget names the target that every home has: the store itself.
const LocalTarget = "local"

// Accounts holds the settings of the store and the targets.
type Accounts struct {
	// Database is a PostgreSQL URL, or empty for SQLite.
	Database Secret
	KeyFile  string
	// FirstPasswordObeysHistory is password_history_ignore, turned off.
	FirstPasswordObeysHistory bool
	// Targets are in the order written.
	Targets []Target
}

// Secret is a setting that does not print.
type Secret string

func (Secret) String() string { return "[secret]" }

// GoString hides the text from %#v.
func (s Secret) GoString() string { return s.String() }

// TargetType is the kind of system that a target is.
type TargetType string

// The types of target.
const (
	TypeLocal TargetType = "local"
	TypeLDAP  TargetType = "ldap"
)

// A Target is a system that holds passwords.
type Target struct {
	Name        string
	Type        TargetType
	Description string
	// Verify says that a password there proves who a user is.
	Verify bool
	// ReadOnly keeps the target out of changes and resets.
	ReadOnly bool
	LDAP     LDAP
}

// LDAP says how to reach a directory.
type LDAP struct {
	// URLs are tried in order. An ldap:// connection is secured by StartTLS.
	URLs             []string
	CAFile           string
	BindDN           string
	BindPassword     Secret
	BindPasswordFile string
	BaseDN           string
	// UserFilter holds {id} where the account ID goes.
	UserFilter       string
	PasswordPolicyDN string
	Timeout          time.Duration
}

// Fields returns the entries of pwgate.cfg that fill a.
func (a *Accounts) Fields() []kvgroup.Field {
	return []kvgroup.Field{
		kvgroup.String("database", (*string)(&a.Database)),
		kvgroup.Path("key_file", &a.KeyFile),
		a.historyIgnore(),
		{Key: "target", Repeats: true, Read: a.readTarget},
	}
}

// historyIgnore may also stand in the login section, since Bravura Security
// Fabric has it among the login options. If it is in both, off wins.
func (a *Accounts) historyIgnore() kvgroup.Field {
	return kvgroup.Field{Key: "password_history_ignore", Read: func(e kvgroup.Entry) error {
		ignore := true
		err := kvgroup.Bool(e.Key, &ignore).Read(e)
		a.FirstPasswordObeysHistory = a.FirstPasswordObeysHistory || !ignore
		return err
	}}
}

func (a *Accounts) readTarget(e kvgroup.Entry) error {
	if !e.IsGroup || e.Name == "" || strings.ContainsAny(e.Name, "=:;,") {
		return errors.New("a target is written target NAME = { … }; with none of = : ; , in its name")
	}
	if slices.ContainsFunc(a.Targets, func(t Target) bool { return strings.EqualFold(t.Name, e.Name) }) {
		return e.Errorf("target %s is defined twice", e.Name)
	}
	t := Target{Name: e.Name, Verify: true}
	fields := []kvgroup.Field{
		kvgroup.OneOf("type", &t.Type, TypeLocal, TypeLDAP),
		kvgroup.String("description", &t.Description),
		kvgroup.Bool("verify", &t.Verify),
		kvgroup.Bool("read_only", &t.ReadOnly),
	}
	if !strings.EqualFold(e.Entries.Value("type"), string(TypeLocal)) {
		t.LDAP = LDAP{UserFilter: "(uid={id})", Timeout: 10 * time.Second}
		fields = append(fields, t.LDAP.fields()...)
	}
	if err := e.Entries.Bind(fields...); err != nil {
		return err
	}
	if fault := t.fault(); fault != "" {
		return e.Errorf("target %s %s", t.Name, fault)
	}
	a.Targets = append(a.Targets, t)
	return nil
}

func (l *LDAP) fields() []kvgroup.Field {
	return []kvgroup.Field{
		kvgroup.Strings("url", &l.URLs),
		kvgroup.Path("ca_file", &l.CAFile),
		kvgroup.String("bind_dn", &l.BindDN),
		kvgroup.String("bind_password", (*string)(&l.BindPassword)),
		kvgroup.Path("bind_password_file", &l.BindPasswordFile),
		kvgroup.String("base_dn", &l.BaseDN),
		kvgroup.String("user_filter", &l.UserFilter),
		kvgroup.String("password_policy_dn", &l.PasswordPolicyDN),
		kvgroup.Duration("timeout", &l.Timeout, time.Second),
	}
}

// fault says what is wrong with a target's settings, without quoting any.
func (t *Target) fault() string {
	l := &t.LDAP
	switch {
	case t.Type == "":
		return "needs a type: local or ldap"
	case t.Type == TypeLocal:
		return ""
	case strings.EqualFold(t.Name, LocalTarget):
		return "is the store's own, and cannot be a directory"
	case len(l.URLs) == 0 || slices.ContainsFunc(l.URLs, notLDAPServer):
		return "needs a url of the form ldaps://HOST[:PORT], or ldap://HOST[:PORT] for StartTLS"
	case l.BaseDN == "":
		return "needs a base_dn, under which its accounts are found"
	case !strings.Contains(l.UserFilter, "{id}"):
		return "needs {id} in its user_filter, where the account ID goes"
	case l.BindDN == "" && !t.ReadOnly:
		return "needs a bind_dn that may set passwords, or read_only = true"
	case l.BindDN != "" && (l.BindPassword == "") == (l.BindPasswordFile == ""):
		return "needs one of bind_password and bind_password_file"
	case l.BindDN == "" && (l.BindPassword != "" || l.BindPasswordFile != ""):
		return "has a bind password but no bind_dn"
	}
	return ""
}

func notLDAPServer(address string) bool {
	u, err := url.Parse(address)
	return err != nil || u.Scheme != "ldap" && u.Scheme != "ldaps" || u.Hostname() == "" ||
		u.User != nil || strings.Trim(u.Path, "/") != "" || u.RawQuery != "" || u.Fragment != ""
}
