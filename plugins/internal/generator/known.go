package generator

import (
	"context"
	"slices"
	"strings"

	"github.com/pwgate/pwgate/plugins/passfilt"
	"github.com/pwgate/pwgate/plugins/protocol"
	"github.com/pwgate/pwgate/policy"
)

// knownPlugins stands in for the host's strength plugins, which a generator
// cannot run. It applies the rules of passfilt, which are fixed, and leaves
// every other plugin to the host.
type knownPlugins struct{ user protocol.User }

func (k knownPlugins) Check(ctx context.Context, _ *policy.Policy, rule policy.PluginRule, password string) []policy.Result {
	if !slices.Contains([]string{"passfilt", "passfilt.psl", "passfilt.exe"}, strings.ToLower(rule.Name)) {
		return []policy.Result{{Outcome: policy.Skipped}}
	}
	reply, err := passfilt.Plugin().Handler(ctx, protocol.CheckRequest{Password: password, User: k.user}.Encode())
	if err != nil {
		return []policy.Result{{Outcome: policy.Errored, Error: err.Error()}}
	}
	if retval, _ := reply.Entries.Find("retval"); retval.Value != "0" {
		return []policy.Result{{Outcome: policy.Failed}}
	}
	return []policy.Result{{Outcome: policy.Passed}}
}
