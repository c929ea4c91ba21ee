// Package host evaluates policies and runs their plugins.
//
// To judge a password, [Open] a home and call [Host.Check]. The command line,
// the service, the hooks and the pwpolicy plugin are all shells over that call.
// The package links no database and no RPC: history comes in with the
// [Request], and plugins are started once a call.
package host

import (
	"fmt"
	"slices"
	"sync"

	"github.com/pwgate/pwgate/host/internal/home"
	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/policy"
)

// Host is a home as it was when it was opened; open it again to see changed
// settings, policies and lists. It is safe for concurrent use.
type Host struct {
	home      *home.Home
	transport runner.Caller
	// pluginRules maps a plugin's name to its []protocol.Rule.
	pluginRules sync.Map
}

// Open reads the home in dir. An empty dir gives the built-in policies and the
// plugins beside the running executable.
func Open(dir string) (*Host, error) {
	loaded, err := home.Load(dir)
	if err != nil {
		return nil, err
	}
	return &Host{home: loaded, transport: loaded.Runner}, nil
}

// WithTransport returns a host of the same home that reaches plugins through t.
//
// It serves pwgate's own packages, and is not part of the kept API.
func (h *Host) WithTransport(t runner.Caller) *Host { return &Host{home: h.home, transport: t} }

// Home returns the settings, the policies and the plugin runner.
//
// It serves pwgate's own packages, and is not part of the kept API.
func (h *Host) Home() *home.Home { return h.home }

// PolicyIDs returns the ID of every policy, the built-in ones included.
func (h *Host) PolicyIDs() []string { return h.home.Policies.IDs() }

// Policy returns the policy with that ID. It never reads the ID as a path.
func (h *Host) Policy(id string) (*policy.Policy, error) { return h.home.Policies.Get(id) }

// PoliciesIn returns the policies of a file, without any that serve only as the
// base of another there. They may extend the home's and use its dictionaries.
func (h *Host) PoliciesIn(path string) ([]*policy.Policy, error) {
	library, ids, err := h.home.Policies.With(path)
	if err != nil {
		return nil, err
	}
	policies := make([]*policy.Policy, len(ids))
	for i, id := range ids {
		if policies[i], err = library.Get(id); err != nil {
			return nil, err
		}
	}
	return policies, nil
}

// PoliciesFor returns the policies that a user's password must meet on the
// targets, each once. Without targets it is the local one.
func (h *Host) PoliciesFor(user policy.User, targets ...string) ([]*policy.Policy, error) {
	if len(targets) == 0 {
		targets = []string{home.LocalTarget}
	}
	var policies []*policy.Policy
	for _, target := range targets {
		group, err := h.home.Settings.GroupOf(target)
		if err != nil {
			return nil, err
		}
		p, err := h.Policy(h.home.Settings.PolicyFor(user, group))
		if err != nil {
			return nil, fmt.Errorf("the policy that %s sets for the target %s: %w", home.SettingsFile, target, err)
		}
		if !slices.Contains(policies, p) {
			policies = append(policies, p)
		}
	}
	return policies, nil
}
