// Package randpasswd is the generator plugin for pronounceable passwords.
package randpasswd

import (
	"cmp"
	"context"

	"github.com/pwgate/pwgate/plugins/internal/generator"
	"github.com/pwgate/pwgate/plugins/protocol"
	"github.com/pwgate/pwgate/plugins/sdk"
	"github.com/pwgate/pwgate/policy"
	"github.com/pwgate/pwgate/policy/generate"
)

// Plugin returns the randpasswd plugin.
func Plugin() sdk.Plugin {
	return sdk.Plugin{
		Name: "randpasswd",
		Help: "Generates pronounceable passwords that meet the policy in the request, and plain\n" +
			"random ones where the policy leaves no room for that.",
		Handler: sdk.Generator(answer),
	}
}

func answer(ctx context.Context, request protocol.GenerateRequest) (protocol.GenerateReply, error) {
	policies, err := generator.Policies(request)
	if err != nil {
		return protocol.GenerateReply{}, err
	}
	return generator.Answer(ctx, request, cmp.Or(generate.Settings(policies...).Style, policy.Pronounceable), policies)
}
