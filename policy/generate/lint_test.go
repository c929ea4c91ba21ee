package generate_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/pwgate/pwgate/policy"
	"github.com/pwgate/pwgate/policy/generate"
)

func lint(t *testing.T, policies ...*policy.Policy) string {
	t.Helper()
	findings, err := generate.Lint(t.Context(), policies...)
	if err != nil {
		t.Fatal(err)
	}
	var lines []string
	for _, finding := range findings {
		lines = append(lines, fmt.Sprint(finding.Contradiction, " ", finding.Message))
	}
	return strings.Join(lines, "\n")
}

func TestLint(t *testing.T) {
	for body, want := range map[string]string{
		`rules = { min_length = 1; max_length = 64; max_upper = 63; max_repeat = 2; };`:  "",
		`rules = { min_length = 8; min_length = { value = 12; status = warning; }; };`:   "",
		`rules = { regex = "^[α-ω]{20}$"; };`:                                            "",
		`max_age_days = 30; rules = { not_old_password = { allow_after_days = 180; }; }`: "",

		`rules = { min_digits = 1; min_length = 9; mainframe = true; };`:                     "true min_length = 9 and mainframe conflict, so every password is rejected",
		`rules = { max_upper = 0; mixed_case = { status = warning; }; };`:                    "true max_upper = 0 and mixed_case conflict, so no password can be generated",
		`rules = { min_length = 12; }; generate = { length = 8; };`:                          "true min_length = 12 and generate.length conflict, so no password can be generated",
		`rules = { min_digits = 0; regex = "x*"; };`:                                         "false min_digits = 0 can never fail\nfalse regex = x* can never fail",
		`rules = { max_length = 10; max_upper = 10; max_repeat = 12; };`:                     "false max_upper = 10 can never fail given max_length = 10\nfalse max_repeat = 12 can never fail given max_length = 10",
		`significant_length = 8; rules = { max_length = 20; };`:                              "false max_length = 20 can never fail given significant_length = 8",
		`max_age_days = 90; rules = { not_old_password = { allow_after_days = 30}}`:          "false history is shorter than expiry",
		`max_age_days = 1; rules = { min_age_hours = 48; };`:                                 "false min_age_hours = 48 keeps users",
		`rules = { max_length = 4; regex = "(.)\\1{4}"; };`:                                  `true max_length = 4 and regex = (.)\1{4} conflict`,
		`rules = { max_length = 4; regex = "^(.)(?!\\1)\\1"; };`:                             `false no password was found: regex = ^(.)(?!\1)\1 stopped`,
		`rules = { no_occurrences = 1; };`:                                                   "true nothing of 1 to 1024 characters meets no_occurrences = 1",
		`rules = { max_special = 0; }; generate = { style = passphrase; separator = "-"; };`: "true max_special = 0 and generate.separator conflict",
	} {
		if got := lint(t, parse(t, "P", body)); !strings.HasPrefix(got, want) || want == "" && got != "" {
			t.Errorf("%s:\n got %q\nwant %q", body, got, want)
		}
	}
}

func TestLintAcrossPolicies(t *testing.T) {
	a := parse(t, "A", `rules = { min_length = 4; whitelist = "!?"; };`)
	b := parse(t, "B", `rules = { mainframe = true; min_digits = 1; };`)
	if got, want := lint(t, a, b), "true whitelist = !? (A) and mainframe (B) conflict, so every password is rejected"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

// Package count tests its graphs against constraints; this tests that the rules'
// constraints say what the checker does.
func TestEntropyEqualsWhatTheCheckerAccepts(t *testing.T) {
	const alphabet = "abcAB1 é"
	choices := []string{
		"min_lower = %d", "max_lower = %d", "min_upper = %d", "max_upper = %d", "min_letters = %d", "min_digits = %d",
		"min_special = %d", "max_special = %d", "min_digits_inside = %d", "min_special_inside = %d", "min_classes = 3 #%d",
		"mixed_case = true #%d", "begin_with_letter = true #%d", "no_digit_at = both #%d", "printable_ascii = true #%d",
		"whitelist = { value = aB; count = %d; }", "forbidden_last = ab #%d", "max_pairs = %d", "no_occurrences = 3 #%d",
		"max_repeat = %d", "max_ordered = %d", "max_sequential = %d", "max_sequence = %d", `regex = "[aA].{%d}$"`,
		"at_least = { value = 1; rules = { min_digits = %d; max_repeat = 1; }; }",
	}
	random := rand.New(rand.NewPCG(4, 4))
	for range 120 {
		length := 2 + random.IntN(3)
		var rules []string
		for _, i := range random.Perm(len(choices))[:3] {
			rules = append(rules, fmt.Sprintf(choices[i], 1+random.IntN(2))+"\n;")
		}
		p := parse(t, "P", fmt.Sprintf(`significant_length = %d; rules = { %s }; generate = { style = random; length = %d;
			lower = "abcé"; upper = AB; digits = 1; special = " "; };`, 2+random.IntN(6), strings.Join(rules, " "), length))
		accepted := slices.DeleteFunc(allStrings(alphabet, length), func(password string) bool {
			return !policy.Check(t.Context(), policy.Input{Password: password}, p).Allows()
		})
		if len(accepted) == 0 {
			if _, err := generate.New(t.Context(), generate.Options{}, p); err == nil {
				t.Fatalf("%q: generated for a policy that accepts nothing", rules)
			}
			continue
		}
		// A ban on characters in the significant part is kept up after it.
		if g, _ := sample(t, 10, generate.Options{}, p); p.SignificantLength >= length || !slices.ContainsFunc(rules, isBan) {
			wantExactBits(t, g, math.Log2(float64(len(accepted))))
		}
	}
}

func isBan(rule string) bool { return strings.HasPrefix(rule, "printable_ascii") }

func allStrings(alphabet string, length int) []string {
	all := []string{""}
	for range length {
		var longer []string
		for _, start := range all {
			for _, r := range alphabet {
				longer = append(longer, start+string(r))
			}
		}
		all = longer
	}
	return all
}
