package policy_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/pwgate/pwgate/policy"
)

func outcomes(v policy.Verdict) string {
	var words []string
	for _, result := range v.Results {
		words = append(words, result.Rule+result.Plugin+":"+string(result.Outcome))
	}
	return string(v.Decision) + " " + strings.Join(words, " ")
}

// namedOutcomes are plugins that answer with the outcome that is their name.
type namedOutcomes struct{ meeting *sync.WaitGroup }

func (n namedOutcomes) Check(_ context.Context, _ *policy.Policy, rule policy.PluginRule, _ string) []policy.Result {
	if n.meeting != nil {
		n.meeting.Done()
		n.meeting.Wait()
	}
	return []policy.Result{{Outcome: policy.Outcome(rule.Name)}}
}

type brokenStore struct{}

func (brokenStore) Check(context.Context, *policy.Policy, policy.HistoryRule, string) (policy.Outcome, error) {
	return policy.Passed, errors.New("down")
}

func TestDecisions(t *testing.T) {
	hosted := policy.Input{Password: "abc", Plugins: namedOutcomes{}}
	for _, c := range []struct {
		rules string
		input policy.Input
		want  string
	}{
		{"min_length = 9; min_digits = 1; min_lower = 1", hosted, "rejected min_length:failed min_digits:failed min_lower:passed"},
		{"min_length = { value = 9; status = warning }", hosted, "warned min_length:failed"},
		{"min_length = { value = 9; status = disabled }; mixed_case = off", hosted, "accepted "},
		{"plugin = error; min_length = { value = 9; status = warning }", hosted, "error pluginerror:error min_length:failed"},
		{"plugin = error; min_length = 9", hosted, "rejected pluginerror:error min_length:failed"},
		{"plugin = { value = error; on_error = warn }", hosted, "warned pluginerror:error"},
		{"plugin = { value = failed; on_error = warn }", hosted, "rejected pluginfailed:failed"},
		{"plugin = nonsense", hosted, "error pluginnonsense:nonsense"},
		{"plugin = passed", policy.Input{Password: "abc"}, "error pluginpassed:error"},
		{"at_least = { value = 1; rules = { plugin = error; min_digits = 1 } }", hosted, "error at_least:error"},
		{"at_least = { value = 1; rules = { plugin = error; min_lower = 1 } }", hosted, "accepted at_least:passed"},
		{"not_last = 3; not_current = true; min_new_chars = 1", hosted, "accepted not_last:skipped not_current:skipped min_new_chars:skipped"},
		{"not_last = 3", policy.Input{Password: "abc", History: brokenStore{}}, "error not_last:error"},
		{"not_last = 3; plugin = failed", policy.Input{Password: "abc", History: brokenStore{}, LocalOnly: true}, "accepted not_last:skipped pluginfailed:skipped"},
		{"not_current = true", policy.Input{Password: "é", OldPassword: "e\u0301"}, "rejected not_current:failed"},
		{"min_new_chars = 2; min_new_chars = 3", policy.Input{Password: "abXY", OldPassword: "abxy"}, "rejected min_new_chars:passed min_new_chars:failed"},
		{"", policy.Input{}, "rejected min_length:failed"},
		{"", policy.Input{Password: "\xff"}, "rejected encoding:failed"},
		{"plugin = passed", policy.Input{Password: strings.Repeat("ä", 1025)}, "rejected max_length:failed"},
		{"", policy.Input{Password: strings.Repeat("a\u0308", 1024)}, "accepted "},
	} {
		if got := outcomes(policy.Check(t.Context(), c.input, withRules(t, c.rules))); got != c.want {
			t.Errorf("%s: %s, want %s", c.rules, got, c.want)
		}
	}
	if policy.Check(t.Context(), hosted).Allows() {
		t.Error("accepted without a policy")
	}
}

func TestPluginsRunTogetherAndKeepTheirOrder(t *testing.T) {
	var meeting sync.WaitGroup
	meeting.Add(3)
	verdict := policy.Check(t.Context(), policy.Input{Password: "a", Plugins: namedOutcomes{&meeting}},
		withRules(t, "plugin = failed; plugin = passed; min_length = 1"), withRules(t, "plugin = error; max_length = 1"))
	if got, want := outcomes(verdict), "rejected pluginfailed:failed pluginpassed:passed min_length:passed pluginerror:error max_length:passed"; got != want {
		t.Errorf("%s, want %s", got, want)
	}
}

func TestTrimAndSignificantLength(t *testing.T) {
	for body, want := range map[string]string{"": " äbcd ", "trim = true;": "äbcd", "significant_length = 3;": " äb", "trim = 1; significant_length = 3;": "äbc"} {
		p := policyOf(t, body+`rules = { regex = "^`+want+`$" };`)
		if !policy.Check(t.Context(), policy.Input{Password: " a\u0308bcd "}, p).Allows() {
			t.Errorf("%s does not judge %q", body, want)
		}
	}
}

func TestTrimmedSpacesAreNoPassword(t *testing.T) {
	if got := outcomes(policy.Check(t.Context(), policy.Input{Password: "  "}, policyOf(t, "trim = true;"))); got != "rejected min_length:failed" {
		t.Error(got)
	}
}

// fixedResults is a plugin that always answers the same.
type fixedResults []policy.Result

func (f fixedResults) Check(context.Context, *policy.Policy, policy.PluginRule, string) []policy.Result {
	return f
}

func TestAPluginsOwnMessageIsShownOnce(t *testing.T) {
	p := withRules(t, `plugin = { value = a; message = "be complex" }`)
	for _, last := range []policy.Outcome{policy.Passed, policy.Failed} {
		plugin := fixedResults{{Key: "A", Outcome: policy.Passed}, {Key: "B", Outcome: last}}
		results := policy.Check(t.Context(), policy.Input{Password: "a", Plugins: plugin}, p).Results
		shown := slices.DeleteFunc(results, func(r policy.Result) bool { return r.Hidden })
		if len(results) != 2 || len(shown) != 1 || shown[0].Outcome != last {
			t.Errorf("last %s: %+v", last, shown)
		}
	}
}

func TestHiddenResults(t *testing.T) {
	verdict := policy.Check(t.Context(), policy.Input{Password: "a"},
		withRules(t, "min_length = { value = 2; hidden = true }; min_lower = 1"), policyOf(t, "message_only = true; rules = { min_lower = 1 }"))
	var hidden []bool
	for _, result := range verdict.Results {
		hidden = append(hidden, result.Hidden)
	}
	if !slices.Equal(hidden, []bool{true, false, true}) || verdict.Allows() {
		t.Errorf("%+v", verdict)
	}
}
