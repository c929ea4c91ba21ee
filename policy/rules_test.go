package policy_test

import (
	"strings"
	"testing"

	"github.com/pwgate/pwgate/policy"
)

func policyOf(t *testing.T, body string) *policy.Policy {
	t.Helper()
	p, err := policy.Parse([]byte("policy P = {" + body + "};"))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func withRules(t *testing.T, rules string) *policy.Policy {
	t.Helper()
	return policyOf(t, "rules = {"+rules+"};")
}

// ruleCase lists passwords, separated by |, that meet and that break a rule.
type ruleCase struct {
	rule         string
	user         policy.User
	passes, fail string
}

func runRuleCases(t *testing.T, cases []ruleCase) {
	t.Helper()
	for _, c := range cases {
		p := withRules(t, c.rule)
		for want, passwords := range map[policy.Decision]string{policy.Accepted: c.passes, policy.Rejected: c.fail} {
			for _, password := range strings.FieldsFunc(passwords, func(char rune) bool { return char == '|' }) {
				if got := policy.Check(t.Context(), policy.Input{Password: password, User: c.user}, p); got.Decision != want {
					t.Errorf("%s, user %v: %q is %s, want %s", c.rule, c.user, password, got.Decision, want)
				}
			}
		}
	}
}

func TestCompositionRules(t *testing.T) {
	runRuleCases(t, []ruleCase{
		{rule: "min_length = 8", passes: "12345678", fail: "1234567|😀😀|" + strings.Repeat("e\u0301", 7)},
		{rule: "max_length = 2", passes: "😀😀|e\u0301e\u0301", fail: "abc"},
		{rule: "min_lower = 2; max_lower = 3", passes: "äß|abcD", fail: "aB|abcd"},
		{rule: "min_upper = 1; max_upper = 1", passes: "Ä|Жa", fail: "a|AB"},
		{rule: "min_letters = 2", passes: "a1B|中文", fail: "a1!"},
		{rule: "min_digits = 1", passes: "a0", fail: "a٣|a²"},
		{rule: "min_special = 1; max_special = 1", passes: "a b|a€|a٣", fail: "aä1|!!"},
		{rule: "max_special = 0", passes: "a1", fail: "a!"},
		{rule: "min_digits_inside = 1", passes: "a1b|111", fail: "1ab1|1|11"},
		{rule: "min_special_inside = 1", passes: "a b", fail: "!ab!"},
		{rule: "mixed_case = true", passes: "aB|Жж", fail: "ab|AB1"},
		{rule: "min_classes = 3", passes: "aA1|a ä|1!中", fail: "aA|äÄ中a"},
		{rule: "begin_with_letter = yes", passes: "é1", fail: "1a| a"},
		{rule: "no_digit_at = start", passes: "a1", fail: "1a"},
		{rule: "no_digit_at = END", passes: "1a", fail: "a1"},
		{rule: "no_digit_at = both", passes: "a1a", fail: "1a|a1"},
		{rule: "mainframe = on", passes: "Ab1@#$78", fail: "Ab1@#$789|a!|ä"},
		{rule: "printable_ascii = 1", passes: " ~", fail: "ä|a\tb|\x7f"},
		{rule: `whitelist = { value = aeiouAEIOU; count = 3; }`, passes: "aaa|bAnEnU", fail: "banbE"},
		{rule: `whitelist = "a-c"`, passes: "-", fail: "b"},
		{rule: "allowed_chars = \"abe\u0301\"", passes: "abé", fail: "A|abe"},
		{rule: `forbidden_chars = "a\""`, passes: "A", fail: `ba|b"`},
		{rule: `forbidden_first = a; forbidden_last = z`, passes: "za", fail: "ab|bz"},
		{rule: "at_least = { value = 1; rules = { min_special = 1; min_upper = 2; }; }; min_digits = 1; min_length = 8; max_length = 8",
			passes: "abcdef1!|ABcdefg1", fail: "Abcdefg1|ABcdefg!|ABcdefg12"},
		{rule: "at_least = { value = 1; rules = { min_special = 1; not_last = 2; }; }", passes: "a!", fail: "a"},
	})
}

func TestRunRules(t *testing.T) {
	runRuleCases(t, []ruleCase{
		{rule: "max_pairs = 2", passes: "annno|aabb", fail: "annnno|aabbcc"},
		{rule: "max_pairs = 1", fail: "annno"},
		{rule: "max_pairs = 0", passes: "Uuno", fail: "uuno"},
		{rule: "no_occurrences = 3", passes: "abab|aAaA", fail: "abaca"},
		{rule: "max_repeat = 2", passes: "aabaa", fail: "aaa|333|ZzZ"},
		{rule: "max_repeat = { value = 2; case_sensitive = true }", passes: "ZzZ", fail: "zzz"},
		{rule: "max_ordered = 2", passes: "aba|yza|123|z{|ab c|@ab", fail: "abc|MNO|MnO|XYZ|cba|абв"},
		{rule: "max_sequence = 3", passes: "qwe|opas|8901|qwq|op as|abcd", fail: "azerty|qwerty|qwertz|1234567|REWQ|0123|7890|!@#$|tzui|jkl;|/.,m|<yxc|n,;:"},
		{rule: "max_sequence = { value = 3; sets = { numbers; Specials }; }", passes: "qwerty", fail: "4321|$#@!"},
		{rule: `max_sequence = { value = 3; sets = "azerty"; }`, passes: "qwer|1234", fail: "azer"},
	})
}

func TestPatterns(t *testing.T) {
	runRuleCases(t, []ruleCase{
		{rule: `regex = { value = "^[Ss][Aa][Pp]"; reject = true }`, passes: "aSAP", fail: "sApling"},
		{rule: `regex = "^a{,2}$"`, passes: "aa", fail: "aaa|a{,2}"},
		{rule: `regex = "^[{,2}]\{,2}\Q{,2}\E$"`, passes: "2{,2}{,2}", fail: "0{,2}{,2}"},
		{rule: `regex = "^(?=.*\d)(?<!x).{,3}$"`, passes: "ab1", fail: "abc|abc1|ab1\n"},
		{rule: `regex = { value = "(.)\1"; reject = true }`, passes: "aba", fail: "abba"},
		{rule: `regex = { value = "^[\d]+$"; dialect = posix }`, passes: `d\`, fail: "1"},
		{rule: `regex = { value = "^[][:digit:]\]\.$"; dialect = posix }`, passes: `].|1.|\.`, fail: "a.|1x"},
		{rule: `regex = "^[\d]+$"`, passes: "1", fail: "d"},
	})
}

func TestRunawayPatternIsAnError(t *testing.T) {
	p := withRules(t, `regex = { value = "^(?=(a|aa|a\w)+\1$)b"; reject = true }`)
	password := strings.Repeat("a", 200) + "!"
	verdict := policy.Check(t.Context(), policy.Input{Password: password}, withRules(t, `regex = { value = "^(\w|\w\w|a)+\1$"; reject = true }`), p)
	if verdict.Decision != policy.Undecided || strings.Contains(verdict.Results[0].Error, "aaaa") {
		t.Errorf("%+v", verdict)
	}
}

func TestNameRules(t *testing.T) {
	bob, jiri := policy.User{ID: "JonesB", Name: "Bob Jones"}, policy.User{ID: "jn1", Name: "Jiří O'Neil-Strauß"}
	runRuleCases(t, []ruleCase{
		{rule: "not_name = true", user: policy.User{ID: "abcd1"}, passes: "abcd12", fail: "Abcd1"},
		{rule: "not_name = true", user: bob, passes: "bobj", fail: "BOB|bob jones|jonesb"},
		{rule: "not_name_reversed = true", user: bob, passes: "senoj1", fail: "senoj|senoj bob"},
		{rule: "not_name_rearranged = true", user: bob, passes: "snoje1|snojj", fail: "snoje|bbo"},
		{rule: "not_contain_name = true", user: policy.User{Name: "Ed Wu"}, passes: "supported@P22", fail: "xEd Wux"},
		{rule: "not_contain_name = { min_token = 2 }", user: policy.User{Name: "Ed Wu"}, fail: "supported@P22"},
		{rule: "not_contain_name = true", user: jiri, passes: "jir", fail: "1jiri|JIŘÍ!|xneilx|STRAUSS|xJN1"},
		{rule: "not_contain_name_reversed = true", user: bob, passes: "xjonesx", fail: "1senoj1"},
		{rule: "not_contain_name_rearranged = true", user: bob, passes: "bxbxo|jonexs", fail: "obbonjes 1|bsenoj2|obbonjes3|bbo sdfd4|sdf4 snoje|s1n2o3j4e"},
		{rule: "not_contain_name_rearranged = { scattered = true }", user: bob, passes: "bxo", fail: "bxbxo"},
		{rule: "not_contain_name_rearranged = true", user: policy.User{ID: "a12345"}, passes: "banana"},
		{rule: "not_contain_name_rearranged = true", user: policy.User{Name: strings.Repeat("abd ", 5000) + "cab"},
			passes: strings.Repeat("aacc", 256), fail: strings.Repeat("aacc", 255) + "bca"},
		{rule: "not_name_prefix = 4", user: bob, passes: "xjone|jonx", fail: "JONEx|bobx"},
		{rule: "not_name_prefix = { value = 4; anywhere = true }", user: bob, fail: "xjone"},
	})
}

func TestNoNameFailsNoPassword(t *testing.T) {
	const all = `not_name = 1; not_name_reversed = 1; not_name_rearranged = 1; not_contain_name = { min_token = 1 };
		not_contain_name_reversed = 1; not_contain_name_rearranged = { scattered = 1; min_token = 1 }; not_name_prefix = 1;
		not_in_account_info = 1; not_contain_account_info = 1; not_contain_attributes = { min_token = 1 }; windows_names = 1;`
	runRuleCases(t, []ruleCase{
		{rule: all, passes: "a|pass word|\u0301"},
		{rule: all, user: policy.User{ID: " ", Name: "  ", Attributes: []policy.Attribute{{Name: "email"}}}, passes: "a|pass word"},
	})
}

func TestAttributeRules(t *testing.T) {
	with := func(name, value string) policy.User {
		return policy.User{Attributes: []policy.Attribute{{Name: name, Value: value}}}
	}
	erin, described := policy.User{ID: "e.h", Name: "Erin M. Hagens"}, with("description", "Night Shift, Lab-4")
	runRuleCases(t, []ruleCase{
		{rule: "not_in_account_info = true", user: described, passes: "night shift!", fail: "GHT SH"},
		{rule: "not_contain_account_info = 4", user: described, passes: "lab4", fail: "xSHIFTx"},
		{rule: "not_contain_account_info = { value = 4; case_sensitive = true }", user: described, passes: "shift", fail: "1Shift"},
		{rule: "not_contain_attributes = true", user: with("EMAIL", "j.doe@provider.com"), passes: "jdoe|doe@provider", fail: "XYZj.doe@provider.com|j.doe@provider.comXXX"},
		{rule: "not_contain_attributes = true", user: erin, passes: "M1|e.h", fail: "Hagens1234|ErinIsGreat|Érin"},
		{rule: "not_contain_attributes = { titles_after; titles_before }", user: with("titles_after", "Ph.D., MUDr."), passes: "ph.d", fail: "myPhD|mudr1"},
		{rule: `not_contain_attributes = "personal_number, email"`, user: with("personal_number", "12—3456£789"), passes: "12", fail: "x3456|789"},
		{rule: "not_contain_attributes = email", user: erin, passes: "Hagens1234"},
		{rule: "windows_names = true", user: erin, passes: "M.1|Hagen", fail: "xE.Hx|hagens"},
		{rule: "windows_complexity = true", user: erin, passes: "aB1|Жж!|中a1", fail: "aB €|Erin1!"},
	})
}
