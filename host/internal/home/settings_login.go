package home

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/pwgate/pwgate/kvgroup"
)

// Login is the login section of pwgate.cfg.
type Login struct {
	// IdentifyOn is psf_host_list. Nil stands for the first target.
	IdentifyOn []string
	// ProfileIDTag is nil when it is left to the default.
	ProfileIDTag       *bool
	IdentityAttributes []string

	// VerifyOn is auth_host_list. Nil stands for every trusted target.
	VerifyOn            []string
	NumHostsVerify      int
	IdentAsAuth         bool
	CheckLockedAccounts bool
	DisabledAccountDeny bool

	Chains Chains

	UserLockout, AddressLockout Lockout
	AllowedProxies              []netip.Prefix
	GenericFailure              bool
	// FailureDelay is the least time that a generic failure takes.
	FailureDelay time.Duration

	// AdminPasswordExpire is 0 to leave it to the policy.
	AdminPasswordExpire time.Duration

	// LoginTimeout bounds a login in progress.
	LoginTimeout, SessionIdleTimeout, SessionLifetime time.Duration

	Questions  Questions
	TOTPIssuer string

	// Events gives the plugins of each event.
	Events               map[Event][]string
	LogoutRedirectPlugin string
}

// Plugins lists those that the settings name.
func (l *Login) Plugins() (names []string) {
	for _, module := range l.Chains.Modules {
		names = append(names, module.Plugin)
	}
	for _, event := range Events() {
		names = append(names, l.Events[event]...)
	}
	if l.LogoutRedirectPlugin != "" {
		names = append(names, l.LogoutRedirectPlugin)
	}
	return names
}

// Lockout says when failures lead to a block.
type Lockout struct {
	// MaxFailures is 0 for no limit.
	MaxFailures int
	// Interval is the quiet time that resets the count; 0 is never.
	Interval time.Duration
	// Duration is 0 for a block that must be lifted.
	Duration time.Duration
	// Escalation makes the nth block last n times as long.
	Escalation bool
}

// Questions are the settings of security questions.
type Questions struct {
	// Choices is nil for the built-in ones.
	Choices []string
	// Count is how many a user enrols, and answers at each login.
	Count int
	// Own lets users write their own questions.
	Own bool
}

// Event names something that happens at login.
type Event string

// The events that can start plugins.
const (
	UserIdentifySuccess Event = "USER_IDENTIFY_SUCCESS"
	UserIdentifyFailure Event = "USER_IDENTIFY_FAILURE"
	AuthModuleFailure   Event = "AUTH_MODULE_FAILURE"
	AuthChainSuccess    Event = "AUTH_CHAIN_SUCCESS"
	AuthChainFailure    Event = "AUTH_CHAIN_FAILURE"
	UserLoginSuccess    Event = "USER_LOGIN_SUCCESS"
	UserLoginFailure    Event = "USER_LOGIN_FAILURE"
	UserLoginLockout    Event = "USER_LOGIN_LOCKOUT"
	UserLoginUnlocked   Event = "USER_LOGIN_UNLOCKED"
	UserLogout          Event = "USER_LOGOUT"
	APILoginSuccess     Event = "IDAPI_LOGIN_SUCCESS"
	APILoginFailure     Event = "IDAPI_LOGIN_FAILURE"
	RemoteIPLocked      Event = "REMOTE_IP_LOCKED"
	RemoteIPUnlocked    Event = "REMOTE_IP_UNLOCKED"
)

// Events lists every event.
func Events() []Event {
	return []Event{
		UserIdentifySuccess, UserIdentifyFailure, AuthModuleFailure, AuthChainSuccess, AuthChainFailure,
		UserLoginSuccess, UserLoginFailure, UserLoginLockout, UserLoginUnlocked, UserLogout,
		APILoginSuccess, APILoginFailure, RemoteIPLocked, RemoteIPUnlocked,
	}
}

func defaultLogin() Login {
	return Login{
		NumHostsVerify: 1, GenericFailure: true, FailureDelay: 250 * time.Millisecond,
		UserLockout:    Lockout{MaxFailures: 5, Duration: 15 * time.Minute},
		AddressLockout: Lockout{Interval: 5 * time.Second, Duration: time.Minute},
		LoginTimeout:   10 * time.Minute, SessionIdleTimeout: 30 * time.Minute, SessionLifetime: 8 * time.Hour,
		Questions: Questions{Count: 3}, TOTPIssuer: "pwgate",
	}
}

// section reads the login group, and then checks what spans several settings.
func (l *Login) section(others ...kvgroup.Field) kvgroup.Field {
	var chains chainReader
	section := kvgroup.Section("login", slices.Concat(l.identityFields(), l.lockoutFields(), l.sessionFields(), chains.fields(), others)...)
	return kvgroup.Field{Key: section.Key, Read: func(e kvgroup.Entry) (err error) {
		if err := section.Read(e); err != nil {
			return err
		}
		if q := l.Questions; q.Choices != nil && len(q.Choices) < q.Count {
			return fmt.Errorf("questions lists %d, and question_count asks for %d", len(q.Choices), q.Count)
		}
		l.Chains, err = chains.finish()
		return err
	}}
}

func (l *Login) identityFields() []kvgroup.Field {
	return []kvgroup.Field{
		hostList("psf_host_list", &l.IdentifyOn),
		{Key: "profile_id_tag", Read: func(e kvgroup.Entry) error {
			l.ProfileIDTag = new(bool)
			return kvgroup.Bool(e.Key, l.ProfileIDTag).Read(e)
		}},
		kvgroup.Strings("auth_identity_attributes", &l.IdentityAttributes),
		hostList("auth_host_list", &l.VerifyOn),
		kvgroup.Int("num_hosts_verify", &l.NumHostsVerify, 1, 100),
		kvgroup.Bool("psf_ident_as_auth", &l.IdentAsAuth),
		kvgroup.Bool("check_locked_accounts", &l.CheckLockedAccounts),
		kvgroup.Bool("disabled_account_deny", &l.DisabledAccountDeny),
		kvgroup.Bool("generic_login_failure", &l.GenericFailure),
		orNever(kvgroup.Duration("generic_failure_delay", &l.FailureDelay, 0), &l.FailureDelay),
		orNever(kvgroup.Duration("admin_password_expire", &l.AdminPasswordExpire, 24*time.Hour), &l.AdminPasswordExpire),
	}
}

// A bare number counts in the unit that Bravura Security Fabric gives the setting.
func (l *Login) lockoutFields() []kvgroup.Field {
	const mostFailures = 1_000_000
	user, address := &l.UserLockout, &l.AddressLockout
	return []kvgroup.Field{
		orNever(kvgroup.Int("max_userauth_failure", &user.MaxFailures, 1, mostFailures), &user.MaxFailures),
		orNever(kvgroup.Duration("lockout_interval", &user.Interval, time.Minute), &user.Interval),
		orNever(kvgroup.Duration("lockout_duration", &user.Duration, time.Minute), &user.Duration),
		kvgroup.Bool("lockout_escalation", &user.Escalation),
		orNever(kvgroup.Int("max_ip_failure", &address.MaxFailures, 1, mostFailures), &address.MaxFailures),
		kvgroup.Duration("ip_lockout_interval", &address.Interval, time.Second),
		kvgroup.Duration("ip_lockout_duration", &address.Duration, time.Second),
		networks("glf_allowed_proxies", &l.AllowedProxies),
	}
}

func (l *Login) sessionFields() []kvgroup.Field {
	return []kvgroup.Field{
		kvgroup.Duration("login_timeout", &l.LoginTimeout, 0),
		kvgroup.Duration("session_idle_timeout", &l.SessionIdleTimeout, 0),
		kvgroup.Duration("session_lifetime", &l.SessionLifetime, 0),
		{Key: "questions", Read: l.readQuestions},
		kvgroup.Int("question_count", &l.Questions.Count, 1, 8),
		kvgroup.Bool("own_questions", &l.Questions.Own),
		kvgroup.Text("totp_issuer", func(issuer string) error {
			if l.TOTPIssuer = strings.TrimSpace(issuer); l.TOTPIssuer == "" || strings.Contains(issuer, ":") {
				return errors.New("expected a name without a colon")
			}
			return nil
		}),
		{Key: "events", Read: l.readEvents},
		kvgroup.String("logout_redirect_plugin", &l.LogoutRedirectPlugin),
	}
}

// orNever lets a number or a time be switched off.
func orNever[T int | time.Duration](field kvgroup.Field, into *T) kvgroup.Field {
	return kvgroup.Field{Key: field.Key, Read: func(e kvgroup.Entry) error {
		if !e.IsGroup && containsFold([]string{"off", "never", "0"}, strings.TrimSpace(e.Value)) {
			*into = 0
			return nil
		}
		if err := field.Read(e); err != nil {
			return fmt.Errorf("%w, or off", err)
		}
		return nil
	}}
}

// hostList also reads the form "a:b".
func hostList(key string, into *[]string) kvgroup.Field {
	return kvgroup.Field{Key: key, Read: func(e kvgroup.Entry) error {
		e.Value = strings.ReplaceAll(e.Value, ":", ",")
		return kvgroup.Strings(key, into).Read(e)
	}}
}

func networks(key string, into *[]netip.Prefix) kvgroup.Field {
	return kvgroup.Field{Key: key, Read: func(e kvgroup.Entry) error {
		var items []string
		if err := kvgroup.Strings(key, &items).Read(e); err != nil {
			return err
		}
		for _, item := range items {
			network, err := netip.ParsePrefix(item)
			if address, notAddress := netip.ParseAddr(item); notAddress == nil {
				network, err = address.Unmap().Prefix(address.Unmap().BitLen())
			}
			if err != nil || network.Addr().Is4In6() {
				return fmt.Errorf("%.60q is not an address, or a network like 10.0.0.0/8", item)
			}
			*into = append(*into, network.Masked())
		}
		return nil
	}}
}

func (l *Login) readQuestions(e kvgroup.Entry) error {
	if !e.IsGroup {
		return errors.New(`expected a list like { "First question?"; "Second question?"; }`)
	}
	choices := &l.Questions.Choices
	if err := kvgroup.Strings(e.Key, choices).Read(e); err != nil {
		return err
	}
	for i, question := range *choices {
		if question = strings.TrimSpace(question); question == "" || containsFold((*choices)[:i], question) {
			return fmt.Errorf("question %d is empty or given twice", i+1)
		}
		(*choices)[i] = question
	}
	return nil
}

func (l *Login) readEvents(group kvgroup.Entry) error {
	l.Events = map[Event][]string{}
	var fields []kvgroup.Field
	for _, event := range Events() {
		fields = append(fields, kvgroup.Field{Key: string(event), Read: func(e kvgroup.Entry) error {
			var plugins []string
			err := kvgroup.Strings(e.Key, &plugins).Read(e)
			l.Events[event] = plugins
			return err
		}})
	}
	return kvgroup.Section(group.Key, fields...).Read(group)
}
