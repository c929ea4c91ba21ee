package sdk

import (
	"context"
	"errors"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/plugins/protocol"
)

// Rule is one rule of a strength plugin.
type Rule struct {
	// Key is unique within the plugin.
	Key string
	// Description completes "The password must …".
	Description string
	// Check reports whether the password meets the rule. An error means that it
	// could not tell, which never lets the password through; but a [Refusal] is
	// a failure with a message of its own.
	Check func(ctx context.Context, request protocol.CheckRequest) (bool, error)
}

// Refusal fails a rule with a message that is shown in place of the rule's
// description, and likewise completes "The password must …".
type Refusal string

func (r Refusal) Error() string { return string(r) }

// Strength returns the handler of a strength plugin with these rules. Every
// rule is checked, even after one has failed.
func Strength(rules ...Rule) Handler {
	return StrengthFuncs(
		func(context.Context, protocol.RulesRequest) (reply protocol.RulesReply, _ error) {
			for _, rule := range rules {
				reply.Rules = append(reply.Rules, protocol.Rule{Key: rule.Key, Description: rule.Description})
			}
			return reply, nil
		},
		func(ctx context.Context, request protocol.CheckRequest) (protocol.CheckReply, error) {
			if len(rules) == 0 {
				return protocol.CheckReply{}, errors.New("the plugin has no rules")
			}
			return checkRules(ctx, rules, request), nil
		})
}

// StrengthFuncs returns the handler of a strength plugin whose rules are not
// known in advance.
func StrengthFuncs(
	list func(context.Context, protocol.RulesRequest) (protocol.RulesReply, error),
	check func(context.Context, protocol.CheckRequest) (protocol.CheckReply, error),
) Handler {
	checkHandler := typed(protocol.DecodeCheckRequest, check)
	return func(ctx context.Context, root kvgroup.Entry) (kvgroup.Entry, error) {
		request, wantsRules := protocol.DecodeRulesRequest(root)
		if !wantsRules {
			return checkHandler(ctx, root)
		}
		reply, err := list(ctx, request)
		return reply.Encode(), err
	}
}

func checkRules(ctx context.Context, rules []Rule, request protocol.CheckRequest) protocol.CheckReply {
	var results []protocol.Result
	var unavailable, refused bool
	for _, rule := range rules {
		passed, err := rule.Check(ctx, request)
		result := protocol.Result{Key: rule.Key, Passed: passed && err == nil, Message: rule.Description}
		var refusal Refusal
		switch {
		case err == nil:
			refused = refused || !passed
		case errors.As(err, &refusal):
			refused, result.Message = true, string(refusal)
		default:
			unavailable = true
			result.Message = "be checked, which is not possible right now: " + redact(err.Error(), request.Password, request.OldPassword)
		}
		results = append(results, result)
	}
	// A refusal outranks an outage, which a policy may let pass with a warning.
	if unavailable && !refused {
		return protocol.CheckReply{Results: results, Retval: protocol.RetvalError, Unavailable: true}
	}
	return protocol.NewCheckReply(results...)
}
