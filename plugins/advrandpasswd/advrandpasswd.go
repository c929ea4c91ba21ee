// Package advrandpasswd is the generator plugin for uniformly random passwords.
package advrandpasswd

import (
	"context"
	"fmt"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/plugins/internal/generator"
	"github.com/pwgate/pwgate/plugins/protocol"
	"github.com/pwgate/pwgate/plugins/sdk"
	"github.com/pwgate/pwgate/policy"
)

// Plugin returns the advrandpasswd plugin.
func Plugin() sdk.Plugin {
	return sdk.Plugin{
		Name: "advrandpasswd",
		Help: "Generates uniformly random passwords that meet the policy in the request.\n" +
			"The setting policy names a policy file with further rules, such as patterns and\n" +
			"whitelists, which the legacy host does not send.",
		Configure: configure,
	}
}

func configure(settings kvgroup.Entries) (sdk.Handler, error) {
	var path string
	if err := settings.Bind(kvgroup.Path("policy", &path)); err != nil {
		return nil, err
	}
	further, err := generator.ReadPolicies(path)
	if err != nil {
		return nil, fmt.Errorf("the policy setting: %w", err)
	}
	return sdk.Generator(func(ctx context.Context, request protocol.GenerateRequest) (protocol.GenerateReply, error) {
		policies, err := generator.Policies(request)
		if err != nil {
			return protocol.GenerateReply{}, err
		}
		return generator.Answer(ctx, request, policy.Random, append(policies, further...))
	}), nil
}
