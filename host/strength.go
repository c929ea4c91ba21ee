package host

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/plugins/protocol"
	"github.com/pwgate/pwgate/policy"
)

// describe asks a plugin for its rules, once.
func (h *Host) describe(ctx context.Context, rule policy.PluginRule) ([]protocol.Rule, error) {
	if rules, known := h.pluginRules.Load(rule.Name); known {
		return rules.([]protocol.Rule), nil
	}
	reply, err := ask(ctx, h, rule.Name, protocol.RulesRequest{}.Encode(), runner.Call{Timeout: rule.Timeout}, protocol.DecodeRulesReply)
	if err == nil {
		h.pluginRules.Store(rule.Name, reply.Rules)
	}
	return reply.Rules, err
}

// pluginDescriptions answers plugin rules with what the plugins say they check.
type pluginDescriptions struct{ host *Host }

func (d pluginDescriptions) Check(ctx context.Context, _ *policy.Policy, rule policy.PluginRule, _ string) []policy.Result {
	rules, err := d.host.describe(ctx, rule)
	if err != nil {
		return unchecked(err)
	}
	if len(rules) == 0 {
		return []policy.Result{{Outcome: policy.Skipped}}
	}
	var results []policy.Result
	for _, described := range rules {
		results = append(results, policy.Result{Key: shown(described.Key), Outcome: policy.Skipped, Message: shown(described.Description)})
	}
	return results
}

// strengthPlugins answers the plugin rules of one request.
type strengthPlugins struct {
	host    *Host
	request *Request
	catalog *policy.Catalog
}

func (s strengthPlugins) Check(ctx context.Context, p *policy.Policy, rule policy.PluginRule, password string) []policy.Result {
	words := pluginWords{catalog: s.catalog, secrets: []string{password, s.request.Password, s.request.OldPassword}}
	if !s.request.Terse {
		// Descriptions only serve the display, so the verdict can do without them.
		// But a plugin that hangs is not waited for twice.
		var err error
		if words.described, err = s.host.describe(ctx, rule); errors.Is(err, runner.ErrTimeout) {
			return unchecked(err)
		}
	}
	call := runner.Call{Timeout: rule.Timeout, Secrets: words.secrets}
	root, output, err := s.host.send(ctx, rule.Name, s.wireRequest(p, password).Encode(), call)
	if err != nil {
		return unchecked(err)
	}
	reply, err := protocol.DecodeCheckReply(root)
	switch {
	case output.ExitCode != 0 && (err != nil || !refusesClearly(reply)):
		return unchecked(exitError(rule.Name, output, reply.Message, call))
	case err != nil:
		return unchecked(pluginErrorf(rule.Name, "unreadable reply: %w", err))
	}
	return words.results(rule.Name, reply)
}

func (s strengthPlugins) wireRequest(p *policy.Policy, password string) protocol.CheckRequest {
	request := protocol.CheckRequest{
		Password: password, OldPassword: p.Judged(s.request.OldPassword), User: wireUser(s.request.User),
		AccountID: s.request.AccountID, ResourceID: p.ID,
	}
	if len(s.request.Targets) > 0 {
		// With policies given by name the target need not be one of the home's.
		group, _ := s.host.home.Settings.GroupOf(s.request.Targets[0])
		request.TargetID, request.TargetGroupID = s.request.Targets[0], group.ID
	}
	return request
}

// refusesClearly tells a script that also exits with its retval from one that
// broke down. Taking the first for an outage would let on_error pass the password.
func refusesClearly(reply protocol.CheckReply) bool {
	return reply.Retval == protocol.RetvalRefused || slices.ContainsFunc(reply.Results, func(r protocol.Result) bool { return !r.Passed })
}

func unchecked(err error) []policy.Result {
	result := policy.Result{Outcome: policy.Errored, Error: err.Error()}
	// A misspelt name or an untrusted file is no outage, and would never mend itself.
	if errors.Is(err, runner.ErrNotFound) || errors.Is(err, runner.ErrRefused) {
		result.Status = policy.Required
	}
	return []policy.Result{result}
}

// pluginWords decides which of a plugin's words may be shown.
type pluginWords struct {
	// described came before the plugin saw the password, so it cannot hold it.
	described []protocol.Rule
	secrets   []string
	catalog   *policy.Catalog
}

func (w pluginWords) results(plugin string, reply protocol.CheckReply) []policy.Result {
	var results []policy.Result
	for _, answer := range reply.Results {
		result := policy.Result{Key: w.safe(answer.Key), Outcome: policy.Passed, Message: w.description(answer.Key)}
		if !answer.Passed {
			result = w.objection(result, plugin, answer.Message, reply.Unavailable)
		}
		results = append(results, result)
	}
	switch {
	case slices.ContainsFunc(results, policy.Result.Unmet):
	case !reply.Approves():
		result := w.objection(policy.Result{}, plugin, reply.Message, reply.Unavailable)
		if result.Message != "" {
			// Unlike those in errmsgs, this text need not complete "The password must".
			result.Message = w.catalog.Text("!!!MEET_POLICY") + " (" + w.catalog.Text(result.Message) + ")"
		}
		results = append(results, result)
	case len(results) == 0:
		results = append(results, policy.Result{Outcome: policy.Passed})
	}
	return results
}

func (w pluginWords) objection(result policy.Result, plugin, message string, unavailable bool) policy.Result {
	if unavailable {
		// The SDK words the cause to complete "The password must", for the legacy host.
		cause := strings.TrimPrefix(w.catalog.Text(w.safe(message)), "be checked, which is not possible right now: ")
		result.Outcome, result.Error = policy.Errored, "plugin "+plugin+": "+cmp.Or(cause, "it could not check")
	} else {
		result.Outcome, result.Message = policy.Failed, cmp.Or(w.safe(message), result.Message)
	}
	return result
}

func (w pluginWords) description(key string) string {
	if i := slices.IndexFunc(w.described, func(rule protocol.Rule) bool { return strings.EqualFold(rule.Key, key) }); i >= 0 {
		return shown(w.described[i].Description)
	}
	return ""
}

// safe drops the whole of a text that may quote a password. Cutting out only
// the password would give a short one away by the gaps it leaves.
func (w pluginWords) safe(text string) string {
	fixed := w.catalog.Text(text) != text || slices.ContainsFunc(w.described, func(rule protocol.Rule) bool {
		return rule.Key == text || rule.Description == text
	})
	if cleaned := shown(text); fixed || !mentions(text, w.secrets...) && !mentions(cleaned, w.secrets...) {
		return cleaned
	}
	return ""
}

// shown makes a plugin's text one line that cannot steer a terminal.
func shown(text string) string { return runner.Excerpt(text) }
