package host

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/plugins/protocol"
	"github.com/pwgate/pwgate/policy"
	"github.com/pwgate/pwgate/policy/generate"
)

// A generator plugin is given up on after so many replies, or so many passwords,
// without one that meets the policy.
const (
	maxBarrenReplies   = 20
	maxBarrenPasswords = 500
)

// drought is what has gone wrong since the last good password.
type drought struct {
	replies, passwords int
	stoppedBy          map[string]int
}

func (d *drought) worstRule() string {
	return slices.MaxFunc(slices.Sorted(maps.Keys(d.stoppedBy)), func(a, b string) int { return cmp.Compare(d.stoppedBy[a], d.stoppedBy[b]) })
}

// fromPlugin passes on the plugin's passwords that meet the policy, and asks
// for more until there are n.
func (g *generation) fromPlugin(ctx context.Context, n int, use func(string) error) (entropy Entropy, err error) {
	dry := drought{stoppedBy: map[string]int{}}
	for n > 0 {
		if dry.replies == maxBarrenReplies || dry.passwords >= maxBarrenPasswords {
			return Entropy{}, g.blame(ctx, pluginErrorf(g.settings.Plugin,
				"none of its last %d passwords meets the policy; %s stopped the most", dry.passwords, dry.worstRule()))
		}
		reply, err := g.askPlugin(ctx, n+dry.passwords)
		if err != nil {
			return Entropy{}, err
		}
		entropy.Bits = reply.EntropyBits
		dry.replies++
		kept, err := g.sift(ctx, reply.Passwords, n, &dry, use)
		if err != nil {
			return Entropy{}, err
		}
		n -= kept
	}
	return entropy, nil
}

func (g *generation) sift(ctx context.Context, offered []string, wanted int, dry *drought, use func(string) error) (kept int, err error) {
	for _, password := range offered {
		if kept == wanted || dry.passwords >= maxBarrenPasswords {
			break
		}
		rule, err := g.brokenRule(ctx, password)
		if err != nil {
			return 0, err
		}
		if rule != "" {
			dry.passwords++
			dry.stoppedBy[rule]++
			continue
		}
		if err := use(g.settings.Prefix + password + g.settings.Suffix); err != nil {
			return 0, err
		}
		kept, dry.replies, dry.passwords = kept+1, 0, 0
		clear(dry.stoppedBy)
	}
	return kept, nil
}

// brokenRule names a rule that the password fails. Plugins are asked only about
// a password that passes all else.
func (g *generation) brokenRule(ctx context.Context, password string) (string, error) {
	if strings.ContainsFunc(password, unicode.IsControl) {
		return "the ban on control characters", nil
	}
	for _, localOnly := range []bool{true, false} {
		input := policy.Input{Password: password, User: g.options.User, Plugins: g.options.Plugins, LocalOnly: localOnly}
		for _, result := range policy.Check(ctx, input, g.policies...).Results {
			switch {
			case result.Outcome == policy.Failed:
				return result.RuleName(), nil
			case result.Outcome == policy.Errored && result.Status == policy.Required:
				return "", fmt.Errorf("%w %s: %s", generate.ErrUnchecked, result.RuleName(), result.Error)
			}
		}
	}
	return "", nil
}

// askPlugin returns at least one password, of which nothing has been checked.
func (g *generation) askPlugin(ctx context.Context, n int) (protocol.GenerateReply, error) {
	// The legacy group has room for one policy: the one that names the plugin.
	owner := g.policies[slices.IndexFunc(g.policies, func(p *policy.Policy) bool { return p.Generation.Plugin != "" })]
	request := protocol.GenerateRequest{
		Count: min(n, protocol.MaxPasswordsPerRequest), Requester: wireUser(g.options.User),
		PolicyID: owner.ID, Strength: owner.Strength(),
	}
	for _, p := range g.policies {
		request.Policies = append(request.Policies, withoutAffixes(p.Encode()))
	}
	reply, err := ask(ctx, g.host, g.settings.Plugin, request.Encode(), runner.Call{MakesSecrets: true}, protocol.DecodeGenerateReply)
	if failure, ok := errors.AsType[*protocol.Failure](err); ok && failure.Retval == protocol.RetvalRefused {
		return reply, g.blame(ctx, err)
	}
	if err == nil && len(reply.Passwords) == 0 {
		return reply, pluginErrorf(g.settings.Plugin, "the reply holds no password")
	}
	return reply, err
}

// blame returns the plugin's fault, unless the policy is proved impossible.
func (g *generation) blame(ctx context.Context, fault error) error {
	// Without Plugins this stops at the first plugin rule, which is after any proof.
	if _, err := generate.New(ctx, generate.Options{User: g.options.User}, g.policies...); errors.Is(err, generate.ErrImpossible) {
		return err
	}
	return fault
}

// withoutAffixes keeps prefix and suffix from the plugin, since they must be
// added after the host's own check.
func withoutAffixes(group kvgroup.Entry) kvgroup.Entry {
	for i, e := range group.Entries {
		if strings.EqualFold(e.Key, "generate") {
			group.Entries[i].Entries = slices.DeleteFunc(slices.Clone(e.Entries), func(setting kvgroup.Entry) bool {
				return strings.EqualFold(setting.Key, "prefix") || strings.EqualFold(setting.Key, "suffix")
			})
		}
	}
	return group
}
