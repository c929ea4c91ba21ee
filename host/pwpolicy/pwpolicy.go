// Package pwpolicy offers the whole engine as one strength plugin, because the
// legacy host has a single slot for one. It stands under host, not plugins,
// because it is a host itself.
package pwpolicy

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/pwgate/pwgate/host"
	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/plugins/protocol"
	"github.com/pwgate/pwgate/plugins/sdk"
	"github.com/pwgate/pwgate/policy"
)

// Plugin returns the pwpolicy plugin.
func Plugin() sdk.Plugin {
	return sdk.Plugin{
		Name: "pwpolicy",
		Help: "Judges a password by a pwgate policy, with all its rules and plugins.\n" +
			"Settings: home, policy, language.",
		Configure: configure,
	}
}

type engine struct {
	host               *host.Host
	policyID, language string
}

func configure(settings kvgroup.Entries) (sdk.Handler, error) {
	var e engine
	var dir string
	err := settings.Bind(kvgroup.Path("home", &dir), kvgroup.String("policy", &e.policyID), kvgroup.String("language", &e.language))
	if err != nil {
		return nil, err
	}
	if e.host, err = host.Open(dir); err != nil {
		return nil, err
	}
	return sdk.StrengthFuncs(e.list, e.check), nil
}

func (e engine) list(ctx context.Context, wire protocol.RulesRequest) (protocol.RulesReply, error) {
	request, display, err := e.prepare(wire.ResourceID, policy.User{})
	if err != nil {
		return protocol.RulesReply{}, err
	}
	rules, err := e.host.Rules(ctx, request)
	return display.rulesReply(rules), err
}

func (e engine) check(ctx context.Context, wire protocol.CheckRequest) (protocol.CheckReply, error) {
	user := policy.User{ID: wire.User.ID, Name: wire.User.Name}
	for _, attribute := range wire.User.Attributes {
		for _, value := range attribute.Values {
			user.Attributes = append(user.Attributes, policy.Attribute{Name: attribute.Name, Value: value})
		}
	}
	request, display, err := e.prepare(wire.ResourceID, user)
	if err != nil {
		return protocol.CheckReply{}, err
	}
	request.Password, request.OldPassword, request.AccountID = wire.Password, wire.OldPassword, wire.AccountID
	if wire.TargetID != "" {
		request.Targets = []string{wire.TargetID}
	}
	verdict, err := e.host.Check(ctx, request)
	return display.checkReply(verdict), err
}

func (e engine) prepare(resourceID string, user policy.User) (host.Request, display, error) {
	p, err := e.choose(resourceID, user)
	if err != nil {
		return host.Request{}, display{}, err
	}
	if rule := needsStore(p.Rules()); rule != nil {
		return host.Request{}, display{}, fmt.Errorf(
			"policy %s: pwpolicy keeps no history, so it can't enforce %s\nhint: leave history to the legacy host", p.ID, rule.Name)
	}
	catalog, err := e.host.Catalog(e.language)
	return host.Request{User: user, Policies: []*policy.Policy{p}, Language: e.language, Unrated: true}, display{p, catalog}, err
}

func (e engine) choose(resourceID string, user policy.User) (*policy.Policy, error) {
	if resourceID != "" {
		p, err := e.host.Policy(resourceID)
		// The legacy host calls its own usual policy DEFAULT. That ours has the same
		// name must not set aside the policy that the administrator chose.
		coincidence := err == nil && p.BuiltIn && p.ID == "DEFAULT"
		if !coincidence && !errors.Is(err, policy.ErrUnknownPolicy) {
			return p, err
		}
	}
	if e.policyID != "" {
		return e.host.Policy(e.policyID)
	}
	policies, err := e.host.PoliciesFor(user)
	if err != nil {
		return nil, err
	}
	return policies[0], nil
}

// needsStore returns a required rule that would always be skipped here.
// not_current is none, since the request's old password answers it.
func needsStore(rules []*policy.Rule) *policy.Rule {
	for _, rule := range slices.DeleteFunc(rules, func(rule *policy.Rule) bool { return rule.Status != policy.Required }) {
		if history, isHistory := rule.History(); isHistory && history.Kind != policy.NotCurrent {
			return rule
		}
		if nested := needsStore(rule.Nested()); nested != nil {
			return nested
		}
	}
	return nil
}
