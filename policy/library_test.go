package policy_test

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/policy"
)

func saved(t *testing.T, dir, name, text string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func loadP(t *testing.T, text string) (*policy.Policy, error) {
	t.Helper()
	var library policy.Library
	if _, err := library.AddFile(saved(t, t.TempDir(), "p.cfg", text)); err != nil {
		return nil, err
	}
	return library.Get("p")
}

func ruleNames(p *policy.Policy) string {
	var names []string
	for _, rule := range p.Rules() {
		names = append(names, rule.String())
	}
	return strings.Join(names, ", ")
}

func TestATypoNeverWeakensAPolicy(t *testing.T) {
	for body, want := range map[string]string{
		"rules = {\n min_lngth = 8 }":                                     "p.cfg: line 2, column 2: unknown rule \"min_lngth\"\nhint: the nearest valid name is min_length",
		"rule = { min_length = 8 }":                                       "nearest valid key is rules",
		"rules = { trim = true }":                                         "stands beside rules",
		"rules = { min_length = 8; status = warning }":                    "belongs inside a rule",
		"rules = { MINPUNCTUATION = 1 }":                                  "legacy key of min_special",
		"min_length = 8":                                                  "put it inside rules",
		"rules = {}; rules = { min_length = 8 }":                          "rules is set twice",
		"extends = WINDOWS; rules = 8":                                    "expected rules = {",
		"extends = WINDOWS; generate = { styl = random }":                 "nearest valid key is style",
		"rules = { min_length = eight }":                                  "min_length: expected a whole number",
		"rules = { min_length = -1 }":                                     "expected a whole number",
		"rules = { min_length = { status = warning } }":                   "the value is missing",
		"rules = { min_length = { value = 8; status = warn } }":           "the nearest is warning",
		"rules = { min_length = { vaule = 8; status = disabled } }":       "nearest valid key is value",
		"rules = { mixed_case = ture }":                                   "expected true or false",
		"rules = { mixed_case; }":                                         "no name or no value",
		`rules = { regex = "" }`:                                          "the value is empty",
		`rules = { regex = "(a" }`:                                        "missing closing )",
		`rules = { regex = "\y" }`:                                        "invalid escape",
		"rules = { no_digit_at = begin }":                                 "expected one of start, end, both",
		"rules = { max_sequence = { value = 3; sets = qwety } }":          "the nearest is qwerty",
		"rules = { not_contain_attributes = { emial; } }":                 "the nearest is email",
		"rules = { unique = gruop }":                                      "the nearest is group",
		"rules = { at_least = { value = 2; rules = { min_upper = 1 } } }": "holds 1",
		"rules = { at_least = { value = 1; rules = { min_uper = 1 } } }":  "nearest valid name is min_upper",
		`rules = { plugin = "../x" }`:                                     "no path separators",
		"rules = { plugin = PWPolicy.exe }":                               "can't name pwpolicy",
		"generate = { length = 16-12 }":                                   "a range like",
		"extends = WINDOW":                                                "the nearest is WINDOWS",
		"extends = Q; }; policy Q = { extends = p":                        "P → Q → P",
		"}; policy p = {":                                                 "already defined",
		"}; polcy Q = {":                                                  "nearest valid key is policy",
	} {
		_, err := loadP(t, "policy P = {"+body+"};")
		if err == nil || !strings.Contains(err.Error(), want) || errors.Is(err, policy.ErrUnknownPolicy) {
			t.Errorf("%s: error %v, want %q", body, err, want)
		}
	}
}

func TestExtends(t *testing.T) {
	p, err := loadP(t, `
		policy BASE = { description = base; public = true; trim = true; generate = { style = random; length = 20 };
			rules = { min_length = 12; mixed_case = true; plugin = a; plugin = b; regex one = { value = x }; regex = y; } };
		policy P = { extends = base; generate = { length = 16-18 };
			rules = { MIN_LENGTH = 8; mixed_case = false; plugin = { value = b; status = disabled }; plugin = c; regex one = { status = disabled }; regex = z; } };`)
	if err != nil {
		t.Fatal(err)
	}
	if got, want := ruleNames(p), "plugin = a, regex = y, min_length = 8, plugin = c, regex = z"; got != want {
		t.Errorf("rules %s, want %s", got, want)
	}
	if !p.Trim || p.Public || p.Description != "" || p.Generation.Style != policy.Random || p.Generation.MaxLength != 18 {
		t.Errorf("settings %+v", p)
	}
	text, err := kvgroup.Marshal(kvgroup.Entries{p.Encode()}, kvgroup.V1)
	if err != nil {
		t.Fatal(err)
	}
	if again, err := policy.Parse(text); err != nil || ruleNames(again) != ruleNames(p) || again.Generation != p.Generation || !again.Trim {
		t.Errorf("%v after encoding as\n%s", err, text)
	}
}

func TestAPolicyMayExtendTheBuiltInOneItReplaces(t *testing.T) {
	p, err := policy.Parse([]byte("policy windows = { extends = WINDOWS; rules = { min_length = 14 } }"))
	if err != nil || ruleNames(p) != "max_length = 256, windows_complexity, min_length = 14" {
		t.Errorf("%v, %v", p, err)
	}
}

func TestBuiltInPolicies(t *testing.T) {
	var library policy.Library
	if got := strings.Join(library.IDs(), " "); got != "COREONE DEFAULT ENTRA NIST PAM_DEFAULT PRIVILEGED STANDARD_USER WINDOWS" {
		t.Errorf("IDs %s", got)
	}
	for _, id := range library.IDs() {
		p, err := library.Get(id)
		if err != nil {
			t.Fatal(err)
		}
		for password, want := range map[string]bool{"password": false, "x7#Kq9!vZp2$Wm4&Jd8%Tn5^": true} {
			if verdict := policy.Check(t.Context(), policy.Input{Password: password}, p); verdict.Allows() != want {
				t.Errorf("%s on %s: %s", id, password, outcomes(verdict))
			}
		}
		if p.Public != (id == "DEFAULT") {
			t.Errorf("%s: public is %v", id, p.Public)
		}
	}
}
