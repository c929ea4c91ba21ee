package pwpolicy

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pwgate/pwgate/plugins/protocol"
	"github.com/pwgate/pwgate/policy"
)

// otherKey stands for the hidden rules, and for limits that no rule states.
const otherKey = "POLICY"

// display turns results into the legacy host's rules. That host pairs the two
// calls by key, so a key depends on the policy alone: all of a plugin's results
// share one, whether or not the plugin answers.
type display struct {
	policy  *policy.Policy
	catalog *policy.Catalog
}

// keys lists the policy's keys in order. Warnings have none, because the legacy
// host would show them as a "must" and reject on them.
func (d display) keys() []string {
	var keys []string
	for _, rule := range d.policy.Rules() {
		plugin, _ := rule.Plugin()
		key := keyOf(policy.Result{Rule: rule.Name, Label: rule.Label, Plugin: plugin.Name, Hidden: rule.Hidden || d.policy.MessageOnly})
		if rule.Status == policy.Required && !slices.Contains(keys, key) {
			keys = append(keys, key)
		}
	}
	if (len(keys) == 0 || d.policy.Message != "") && !slices.Contains(keys, otherKey) {
		keys = append(keys, otherKey)
	}
	return keys
}

func keyOf(result policy.Result) string {
	if result.Hidden {
		return otherKey
	}
	return strings.ToUpper(strings.TrimSuffix(result.Rule+"_"+cmp.Or(result.Label, result.Plugin), "_"))
}

// joined returns the messages of the required results under a key.
func joined(results []policy.Result, key string, keys []string) string {
	var messages []string
	for _, result := range results {
		if result.Hidden && !result.Unmet() {
			continue
		}
		own := keyOf(result)
		if !slices.Contains(keys, own) {
			// A limit that no rule states, such as "not be empty".
			own = keys[0]
		}
		if own == key && result.Status == policy.Required && !slices.Contains(messages, result.Message) {
			messages = append(messages, result.Message)
		}
	}
	return escapeHTML(strings.Join(messages, "; "))
}

// escapeHTML is needed because the legacy host shows a plugin's text as HTML.
func escapeHTML(text string) string {
	return strings.ReplaceAll(strings.ReplaceAll(strings.ReplaceAll(text, "&", "&amp;"), "<", "&lt;"), ">", "&gt;")
}

func (d display) rulesReply(rules []policy.Result) protocol.RulesReply {
	var reply protocol.RulesReply
	keys := d.keys()
	for _, key := range keys {
		description := joined(rules, key, keys)
		if key == otherKey {
			description = escapeHTML(d.catalog.Text(cmp.Or(d.policy.Message, "!!!MEET_POLICY")))
		}
		reply.Rules = append(reply.Rules, protocol.Rule{Key: key, Description: description})
	}
	return reply
}

func (d display) checkReply(verdict policy.Verdict) protocol.CheckReply {
	var unmet []policy.Result
	var causes []string
	for _, result := range verdict.Results {
		if result.Outcome == policy.Errored && result.Status == policy.Required {
			result.Message += " (" + d.catalog.Text("!!!UNCHECKED") + ")"
			causes = append(causes, result.Error)
		}
		if result.Unmet() {
			unmet = append(unmet, result)
		}
	}
	reply := protocol.CheckReply{Message: escapeHTML(strings.Join(causes, "; "))}
	keys := d.keys()
	for _, key := range keys {
		message := joined(unmet, key, keys)
		reply.Results = append(reply.Results, protocol.Result{Key: key, Passed: message == "", Message: message})
	}
	if verdict.Decision == policy.Rejected {
		reply.Retval = protocol.RetvalRefused
	} else if !verdict.Allows() {
		reply.Retval, reply.Unavailable = protocol.RetvalError, true
	}
	return reply
}
