// Package generator answers a request for passwords, for the plugins that draw them.
package generator

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/plugins/protocol"
	"github.com/pwgate/pwgate/policy"
	"github.com/pwgate/pwgate/policy/generate"
)

// Policies returns the request's policy groups, or else its strength group as a
// policy.
func Policies(request protocol.GenerateRequest) ([]*policy.Policy, error) {
	if len(request.Policies) == 0 {
		p, err := policy.CompileStrength(cmp.Or(request.PolicyID, "strength"), request.Strength)
		return []*policy.Policy{p}, err
	}
	var policies []*policy.Policy
	for _, group := range request.Policies {
		// Each is whole in itself, and two may share an ID.
		group.Name = cmp.Or(group.Name, "policy")
		one, err := Compile(kvgroup.Entries{group})
		if err != nil {
			return nil, err
		}
		policies = append(policies, one...)
	}
	return policies, nil
}

// ReadPolicies returns every policy of the file that a setting names, if it names one.
func ReadPolicies(path string) ([]*policy.Policy, error) {
	if path == "" {
		return nil, nil
	}
	document, err := kvgroup.ReadFile(path)
	if err != nil {
		return nil, err
	}
	if len(document) == 0 {
		return nil, fmt.Errorf("%s holds no policy\nhint: write policy FURTHER = { rules = { … }; };", path)
	}
	return Compile(document)
}

// Compile returns every policy of a document.
func Compile(document kvgroup.Entries) ([]*policy.Policy, error) {
	var library policy.Library
	ids, err := library.Add(document)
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

// Answer generates what the request asks for, or nothing at all.
func Answer(ctx context.Context, request protocol.GenerateRequest, style policy.Style, policies []*policy.Policy) (protocol.GenerateReply, error) {
	user := request.Requester
	options := generate.Options{Style: style, User: policy.User{ID: user.ID, Name: user.Name}, Plugins: knownPlugins{user}}
	for _, attribute := range user.Attributes {
		for _, value := range attribute.Values {
			options.User.Attributes = append(options.User.Attributes, policy.Attribute{Name: attribute.Name, Value: value})
		}
	}
	g, err := generate.New(ctx, options, policies...)
	if err != nil {
		return protocol.GenerateReply{}, asVerdict(err)
	}
	reply := protocol.GenerateReply{Passwords: make([]string, request.Count)}
	for i := range reply.Passwords {
		if reply.Passwords[i], err = g.Next(ctx); err != nil {
			return protocol.GenerateReply{}, asVerdict(err)
		}
	}
	// A legacy host gets exactly the keys that it knows.
	if len(request.Policies) > 0 {
		reply.EntropyBits, _ = g.Entropy()
	}
	return reply, nil
}

// asVerdict tells a policy that yields no password from a fault of the plugin.
func asVerdict(err error) error {
	if errors.Is(err, generate.ErrImpossible) || errors.Is(err, generate.ErrExhausted) {
		return &protocol.Failure{Retval: protocol.RetvalRefused, Message: err.Error()}
	}
	return fmt.Errorf("generating: %w", err)
}
