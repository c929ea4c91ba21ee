package generate_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/policy"
	"github.com/pwgate/pwgate/policy/generate"
)

// imported goes through the text of a policy file, as an administrator would.
func imported(rules string) (*policy.Policy, error) {
	group, err := generate.ImportPasswordRules("SITE", strings.NewReader(rules))
	if err != nil {
		return nil, err
	}
	text, err := kvgroup.Marshal(kvgroup.Entries{group}, kvgroup.V2)
	if err != nil {
		return nil, err
	}
	return policy.Parse(text)
}

func TestPasswordRulesMeanWhatTheySay(t *testing.T) {
	for _, test := range []struct{ rules, accepts, rejects string }{
		{"minlength: 2; minlength: 3; maxlength: 9; maxlength: 4", "abc ab1!", "ab abcde abé"},
		{"required: digit; required: digit; allowed: lower", "a12 11", "a1 A12"},
		{"required: upper, digit; required: upper", "A1 AA", "A 11"},
		{"required: [ab]; required: [bc]; allowed: [x]", "bb ac cb", "b bx aa cc"},
		{"allowed: [-;,[]]", "-;,[]", "a"},
		{"allowed: [äa\\\"]", `a\"`, "ä"},
		{"required: digit; required: unicode", "1é 11", "1 éé"},
		{"max-repeating: 2", "aab aaA abcd", "aaa"},
		{"max-sequential: 2", "aaa abC 890 aba ()*", "abc CBA 321"},
		{"max-consecutive: 2", "aab", "aaa xyz"},
		{"\ufeff MinLength : 2 ;\r\n\tREQUIRED: Lower ; ;\r\n", "ab", "a AB"},
	} {
		p, err := imported(test.rules)
		if err != nil {
			t.Fatalf("%s: %v", test.rules, err)
		}
		for password := range strings.FieldsSeq(test.accepts + " " + test.rejects) {
			want := slices.Contains(strings.Fields(test.accepts), password)
			if got := policy.Check(t.Context(), policy.Input{Password: password}, p).Allows(); got != want {
				t.Errorf("%s: %q allowed: %v", test.rules, password, got)
			}
		}
		sample(t, 5, generate.Options{}, p)
	}
}

func TestUnreadablePasswordRulesAreErrors(t *testing.T) {
	for rules, want := range map[string]string{
		" ; ":                       "empty",
		"minlenght: 8":              "the nearest is minlength",
		"required: uper":            "the nearest is upper",
		"required:":                 "expected a class",
		"required: lower,":          "expected a class",
		"required: [abc":            "never closed",
		"required: [a-z]":           "character 13: - may only come first",
		"required: [ä]":             "names no character",
		"allowed: []":               "allow no character",
		"minlength 8":               "expected :",
		"minlength: -1":             "whole number",
		"maxlength: 0":              "whole number",
		"minlength: 8 maxlength: 9": "expected ;",
		"minlength: 2000":           "more than 1024",
		"allowed: [\xe4]":           "not valid UTF-8",
		strings.Repeat(";", 1<<17):  "larger than",
		"required: [a0]; required: [a1]; required: [a2]; required: [a3]; required: [a4]; required: [a5]; required: [a6]; required: [a7]": "too many overlapping",
	} {
		if _, err := imported(rules); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: got %v, want %q", rules, err, want)
		}
	}
}

func FuzzPasswordRules(f *testing.F) {
	f.Add("minlength: 8; required: lower, [-;]]; required: special; allowed: unicode; max-consecutive: 2")
	f.Fuzz(func(t *testing.T, rules string) {
		if _, err := generate.ImportPasswordRules("SITE", strings.NewReader(rules)); err == nil {
			if _, err := imported(rules); err != nil {
				t.Fatalf("the imported policy does not load: %v", err)
			}
		}
	})
}

// siteRules is what Apple's reference parser makes of a site's rules.
type siteRules struct {
	Required       []siteSet
	Allowed        siteSet
	MinLength      int
	MaxLength      int
	MaxConsecutive int `json:"max-consecutive"`
}

type siteSet []struct{ Class, Chars string }

func within(low, high, r rune) bool { return low <= r && r <= high }

func (s siteSet) has(r rune) bool {
	upper, lower, digit, printable := within('A', 'Z', r), within('a', 'z', r), within('0', '9', r), within(' ', '~', r)
	classes := map[string]bool{
		"upper": upper, "lower": lower, "digit": digit, "special": printable && !upper && !lower && !digit,
		"ascii-printable": printable, "unicode": true,
	}
	return slices.ContainsFunc(s, func(part struct{ Class, Chars string }) bool {
		return classes[part.Class] || strings.ContainsRune(part.Chars, r)
	})
}

// assignable reports whether each set can have a character of its own.
func assignable(sets []siteSet, chars []rune) bool {
	for i, r := range chars {
		if len(sets) > 0 && sets[0].has(r) && assignable(sets[1:], slices.Delete(slices.Clone(chars), i, i+1)) {
			return true
		}
	}
	return len(sets) == 0
}

func longestRun(chars []rune) (longest int) {
	alphanumeric := siteSet{{Class: "upper"}, {Class: "lower"}, {Class: "digit"}}
	for step := rune(-1); step <= 1; step++ {
		run := 0
		for i, r := range chars {
			if i == 0 || r != chars[i-1]+step || step != 0 && (!alphanumeric.has(r) || !alphanumeric.has(chars[i-1])) {
				run = 0
			}
			run++
			longest = max(longest, run)
		}
	}
	return longest
}

func (s siteRules) accept(chars []rune) bool {
	return len(chars) >= s.MinLength && (s.MaxLength == 0 || len(chars) <= s.MaxLength) &&
		(s.MaxConsecutive == 0 || longestRun(chars) <= s.MaxConsecutive) &&
		!slices.ContainsFunc(chars, func(r rune) bool { return !s.Allowed.has(r) }) && assignable(s.Required, chars)
}

func readPublicJSON[T any](t *testing.T, name string) (sites map[string]T) {
	t.Helper()
	folder := os.Getenv("PWGATE_PUBLIC_DATA")
	if folder == "" {
		t.Skip("PWGATE_PUBLIC_DATA is not set")
	}
	text, err := os.ReadFile(filepath.Join(folder, "apple", name))
	if err == nil {
		err = json.Unmarshal(text, &sites)
	}
	if err != nil {
		t.Fatal(err)
	}
	return sites
}

func TestPasswordsMeetTheRulesOfRealSites(t *testing.T) {
	sources := readPublicJSON[map[string]string](t, "password-rules.json")
	parsed := readPublicJSON[siteRules](t, "password-rules.parsed.json")
	if len(sources) != 434 {
		t.Fatalf("%d sites", len(sources))
	}
	for site, source := range sources {
		p, err := imported(source["password-rules"])
		if err != nil {
			t.Errorf("%s: %v", site, err)
			continue
		}
		_, passwords := sample(t, 40, generate.Options{}, p)
		for _, password := range passwords {
			if !parsed[site].accept([]rune(password)) {
				t.Errorf("%s: %q breaks %s", site, password, source["password-rules"])
			}
		}
	}
}
