package web

import (
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"

	"github.com/pwgate/pwgate/host"
	"github.com/pwgate/pwgate/host/internal/home"
	"github.com/pwgate/pwgate/host/internal/login"
	"github.com/pwgate/pwgate/host/internal/pool"
	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/policy"
)

// A state is the home at one moment, read whole, so that no fault in it can
// come to light after it has replaced a good one.
type state struct {
	host      *host.Host
	residents *pool.Pool
	// login is nil while there is no store.
	login *login.Service

	policies, public []*policy.Policy
	defaultPolicy    *policy.Policy
	missingPlugins   []string
	languages        *languages
	certificate      *tls.Certificate

	// listings maps a listingKey to a function that returns its []policy.Result.
	listings sync.Map
	// use is held for reading by each request.
	use sync.RWMutex
}

func loadState(homeDir string, log *slog.Logger) (*state, error) {
	h, err := host.Open(homeDir)
	if err != nil {
		return nil, err
	}
	h.Home().Policies.Folders.OnBrokenList = func(err error) {
		log.Error("a word list is broken; its last good state stays in force", "error", err)
	}
	st := &state{host: h}
	if err := st.loadPolicies(); err != nil {
		return nil, err
	}
	for _, name := range h.Home().Settings.Login.Plugins() {
		st.findPlugin(name)
	}
	if st.languages, err = loadLanguages(h); err != nil {
		return nil, err
	}
	if settings := st.settings(); settings.TLSCertificate != "" {
		certificate, err := tls.LoadX509KeyPair(settings.TLSCertificate, settings.TLSKey)
		if err != nil {
			return nil, fmt.Errorf("tls_certificate and tls_key: %w\nhint: both are PEM files, and the key has no passphrase", err)
		}
		st.certificate = &certificate
	}
	st.residents = pool.New(h.Home().Runner, log)
	st.host = h.WithTransport(st.residents)
	return st, nil
}

func (st *state) settings() *home.Serve { return &st.host.Home().Settings.Serve }

func (st *state) loadPolicies() (err error) {
	for _, id := range st.host.PolicyIDs() {
		p, err := st.host.Policy(id)
		if err != nil {
			return err
		}
		if st.policies = append(st.policies, p); p.Public {
			st.public = append(st.public, p)
		}
		st.findPlugins(p.Rules())
	}
	if err := st.host.Home().CheckPolicyNames(); err != nil {
		return err
	}
	st.defaultPolicy, err = st.host.Policy(st.host.Home().Settings.DefaultPolicy)
	return err
}

func (st *state) findPlugins(rules []*policy.Rule) {
	for _, rule := range rules {
		if plugin, isPlugin := rule.Plugin(); isPlugin {
			st.findPlugin(plugin.Name)
		}
		st.findPlugins(rule.Nested())
	}
}

func (st *state) findPlugin(name string) {
	if _, err := st.host.Home().Runner.Find(name); err != nil && !slices.Contains(st.missingPlugins, err.Error()) {
		st.missingPlugins = append(st.missingPlugins, err.Error())
	}
}

// attach gives the state its accounts, carrying on from an earlier state's.
func (st *state) attach(accounts *store.Store, earlier *login.Service, log *slog.Logger) (err error) {
	switch {
	case earlier != nil:
		st.login, err = earlier.Reload(st.host)
	case accounts != nil:
		st.login, err = login.New(st.host, accounts, log)
	}
	return err
}

// retire waits for the state's requests, and then ends its resident plugins.
func (st *state) retire() {
	st.use.Lock()
	defer st.use.Unlock()
	st.residents.Close()
}

// findPolicy is how every name from a client becomes a policy, so none is ever
// read as a path.
func findPolicy(among []*policy.Policy, id string) *policy.Policy {
	for _, p := range among {
		if strings.EqualFold(p.ID, id) {
			return p
		}
	}
	return nil
}

// publicPolicy returns the public policy of that ID, or for "" the most fitting
// one. It returns nil if there is none.
func (st *state) publicPolicy(id string) *policy.Policy {
	switch builtIn := findPolicy(st.public, "DEFAULT"); {
	case id != "":
		return findPolicy(st.public, id)
	case st.defaultPolicy.Public:
		return st.defaultPolicy
	case builtIn == nil && len(st.public) > 0:
		return st.public[0]
	default:
		return builtIn
	}
}

type listingKey struct {
	policy   *policy.Policy
	language string
}

// listing returns a policy's rules with those that its plugins describe. They
// are asked once, even if they fail, or each keystroke would start a process.
func (st *state) listing(p *policy.Policy, language string) []policy.Result {
	list, _ := st.listings.LoadOrStore(listingKey{p, language}, sync.OnceValue(func() []policy.Result {
		// The policy is given and the language is loaded, so nothing can go wrong.
		rules, _ := st.host.Rules(context.Background(), host.Request{Policies: []*policy.Policy{p}, Language: language})
		for i := range rules {
			rules[i].Outcome, rules[i].Error = policy.Skipped, ""
		}
		return rules
	}))
	return list.(func() []policy.Result)()
}
