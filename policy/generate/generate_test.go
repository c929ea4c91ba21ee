package generate_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"unicode/utf8"

	"github.com/pwgate/pwgate/policy"
	"github.com/pwgate/pwgate/policy/generate"
)

func parse(t testing.TB, id, body string) *policy.Policy {
	t.Helper()
	p, err := policy.Parse(fmt.Appendf(nil, "policy %s = { %s };", id, body))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func with(t testing.TB, rules, settings string) *policy.Policy {
	t.Helper()
	return parse(t, "P", "rules = { "+rules+" }; generate = { "+settings+" };")
}

// sample draws n passwords, each of which the checker must accept unwarned.
func sample(t testing.TB, n int, options generate.Options, policies ...*policy.Policy) (*generate.Generator, []string) {
	t.Helper()
	g, err := generate.New(t.Context(), options, policies...)
	if err != nil {
		t.Fatal(err)
	}
	passwords := make([]string, n)
	for i := range passwords {
		if passwords[i], err = g.Next(t.Context()); err != nil {
			t.Fatal(err)
		}
		input := policy.Input{Password: passwords[i], User: options.User, Plugins: options.Plugins}
		if verdict := policy.Check(t.Context(), input, policies...); verdict.Decision != policy.Accepted {
			t.Fatalf("%q: %+v", passwords[i], verdict)
		}
	}
	return g, passwords
}

func allMatch(t *testing.T, pattern string, passwords []string) {
	t.Helper()
	compiled := regexp.MustCompile(pattern)
	for _, password := range passwords {
		if !compiled.MatchString(password) {
			t.Fatalf("%q does not match %s", password, pattern)
		}
	}
}

func wantExactBits(t *testing.T, g *generate.Generator, want float64) {
	t.Helper()
	if bits, exact := g.Entropy(); !exact || math.Abs(bits-want) > 1e-9 {
		t.Errorf("entropy %v (exact: %v), want exactly %v", bits, exact, want)
	}
}

// wantUniform allows seven standard deviations, since the draws are not seeded.
func wantUniform(t *testing.T, passwords []string, distinct int) {
	t.Helper()
	seen := map[string]float64{}
	for _, password := range passwords {
		seen[password]++
	}
	if len(seen) != distinct {
		t.Fatalf("%d different passwords, want %d", len(seen), distinct)
	}
	mean := float64(len(passwords)) / float64(distinct)
	for password, n := range seen {
		if math.Abs(n-mean) > 7*math.Sqrt(mean) {
			t.Errorf("%q came %v times, want about %.0f", password, n, mean)
		}
	}
}

func TestRandomStyleIsUniformWithExactEntropy(t *testing.T) {
	for _, test := range []struct {
		rules, settings string
		distinct        int
	}{
		{`allowed_chars = ab1; min_digits = 1;`, `length = 2;`, 5},
		{`min_digits = 1;`, `length = 2; lower = ab; upper = ""; digits = 1; special = "";`, 5},
		{`allowed_chars = "ab@@@@@@@@";`, `length = 1;`, 3},
		{``, `length = 1; lower = ab; upper = ""; digits = ""; special = "@@@@@@@@";`, 3},
		{`allowed_chars = "äß😀"; max_pairs = 0;`, `length = 3;`, 12},
		{`allowed_chars = abc; whitelist = ab; whitelist = bc; forbidden_first = b;`, `length = 2;`, 4},
		{`regex = "^(a|ab)(c|bc)$"; max_length = 3; min_length = 3;`, ``, 1},
		{`allowed_chars = a1; min_digits_inside = 1; no_digit_at = end;`, `length = 4;`, 6},
	} {
		t.Run(test.rules+test.settings, func(t *testing.T) {
			g, passwords := sample(t, 6000, generate.Options{Style: policy.Random}, with(t, test.rules, test.settings))
			wantUniform(t, passwords, test.distinct)
			wantExactBits(t, g, math.Log2(float64(test.distinct)))
		})
	}
}

func TestStrictPoliciesAreMet(t *testing.T) {
	const runs = `max_repeat = 2; max_ordered = 2; max_sequence = 2; max_pairs = 1; no_occurrences = 4;`
	const fourMinimums = `max_length = 150; min_upper = 40; min_lower = 40; min_digits = 35; min_special = 35;`
	for _, test := range []struct{ body, shape string }{
		{`rules = { max_ordered = 2; allowed_chars = abcd; }; generate = { length = 8; };`, `^[a-d]{8}$`},
		{`rules = { max_ordered = 1; max_repeat = 1; allowed_chars = abcd; min_length = 200; };`, `^[a-d]{200}$`},
		{`rules = { whitelist = { value = "!@"; count = 18; }; }; generate = { length = 20; };`, `^.{20}$`},
		{`rules = { regex = "^[A-Z]{3}-[0-9]{4}$"; };`, `^.{8}$`},
		{`rules = { regex = "^[a-f0-9]{40}$"; min_digits = 38; };`, `^.{40}$`},
		{`rules = { ` + fourMinimums + ` };`, `^.{150}$`},
		{`rules = { ` + fourMinimums + ` begin_with_letter = true; no_occurrences = 5; regex = { value = "^SAP"; reject = true; }; };`, `^.{150}$`},
		{`rules = { min_length = 1024; min_classes = 4; };`, `^.{1000}.{24}$`},
		{`rules = { allowed_chars = ab; max_pairs = 0; min_length = 100; };`, `^b?(ab)+a?$`},
		{`rules = { allowed_chars = 0123456789; no_occurrences = 3; max_pairs = 0; min_length = 20; };`, `^\d{20}$`},
		{`rules = { allowed_chars = abcdefghijklmnopqrstuvwxyz; no_occurrences = 2; max_ordered = 1; min_length = 26; };`, `^.{26}$`},
		{`rules = { min_length = 93; no_occurrences = 2; printable_ascii = true; };`, `^.{93}$`},
		{`rules = { min_length = 14; min_classes = 4; ` + runs + ` };`, `^[!-~]+$`},
		{`rules = { max_length = 5; min_classes = 5; };`, `[^ -~]`},
		{`rules = { max_length = 12; at_least = { value = 1; rules = { min_digits = 12; min_special = 13; }; }; };`, `^\d{12}$`},
		{`rules = { max_lower = 0; max_special = 0; min_digits = { value = 9; status = warning; }; };`, `^[A-Z0-9]+$`},
		{`rules = { mainframe = true; min_special_inside = 6; };`, `^.[@#$]{6}.$`},
		{`rules = { regex = "^\\w+ \\w+$"; };`, ` `},
		{`trim = true; rules = { whitelist = { value = " "; count = 8; }; max_length = 10; };`, `^\S {8}\S$`},
		{`rules = { regex = "^'\"\\\\"; };`, "^[^ `]+$"},
		{`rules = { regex = "^\\p{Cyrillic}{12}$"; mixed_case = true; };`, `^.{12}$`},
		{`rules = { regex = "^(?=.*\\d)(?=.*[A-Z])(?!.*(.)\\1)[A-Z\\d]{30,}$"; };`, `^.{30}$`},
		{`rules = { regex = "(?<=a) |(?<![a ]) "; };`, ` `},
		{`rules = { regex = "(?<=^.{24})."; };`, `^.{25,}$`},
		{`rules = { regex = "a[ab]{40}$"; };`, `a[ab]{40}$`},
		{`rules = { regex = "[A-Z][A-Z0-9]{19}"; };`, `^.{20}$`},
		{`rules = { regex = "(?i)\\A((?=.*\\d)[a-f\\d]{32})\\z"; };`, `^.{32}$`},
		{`rules = { regex = "^[A-Z]{3}-(?!0000)\\d{4}$"; };`, `^.{8}$`},
		{`rules = { regex = "^(?:(\\d)(?!\\1)){8}$"; };`, `^\d{8}$`},
		{`trim = true; significant_length = 4; rules = { regex = "^abc $"; };`, `^abc \S$`},
		{`significant_length = 8; rules = { max_special = 0; }; generate = { length = 12; };`, `^[a-zA-Z\d]{12}$`},
		{`rules = { whitelist = { value = "é日"; count = 5; }; };`, `[é日]`},
		{`significant_length = 6; rules = { min_digits = 4; min_upper = 2; };`, `^[A-Z\d]{6}$`},
		{`significant_length = 6; rules = { min_digits = 6; }; generate = { length = 12; };`, `^\d{6}.{6}$`},
		{`rules = { min_digits = 3; }; generate = { no_ambiguous = true; };`, "^[^0Oo1lI| '\"`\\\\]+$"},
	} {
		for _, style := range []policy.Style{"", policy.Random} {
			t.Run(string(style)+test.body, func(t *testing.T) {
				_, passwords := sample(t, 20, generate.Options{Style: style}, parse(t, "P", test.body))
				allMatch(t, test.shape, passwords)
			})
		}
	}
}

func TestDefaultLengthIsTheShortestWith64Bits(t *testing.T) {
	for rules, want := range map[string]int{
		``:                                 10,
		`min_length = 14;`:                 14,
		`max_length = 6;`:                  6,
		`allowed_chars = 0123456789;`:      20,
		`allowed_chars = 01;`:              64,
		`regex = "^(\\d{4}|\\d{30,40})$";`: 30,
		`regex = "^(\\d{4}|[ab]{9})$";`:    4,
		`min_digits = 10;`:                 14,
	} {
		_, passwords := sample(t, 1, generate.Options{Style: policy.Random}, with(t, rules, ``))
		if got := utf8.RuneCountInString(passwords[0]); got != want {
			t.Errorf("%s: length %d, want %d", rules, got, want)
		}
	}
}

func TestRangeOfLengths(t *testing.T) {
	g, passwords := sample(t, 3000, generate.Options{}, with(t, `regex = "^(aa)+$";`, `length = 3-9; style = random;`))
	wantUniform(t, passwords, 3)
	wantExactBits(t, g, math.Log2(3))
}

func TestPrefixAndSuffixComeAfterTheCheck(t *testing.T) {
	g, err := generate.New(t.Context(), generate.Options{}, with(t, `regex = "^\\d{4}$";`, `prefix = "id-"; suffix = "!";`))
	if err != nil {
		t.Fatal(err)
	}
	password, _ := g.Next(t.Context())
	allMatch(t, `^id-\d{4}!$`, []string{password})
	wantExactBits(t, g, math.Log2(1e4))
}

func TestNameRulesFilterAndLowerTheEstimate(t *testing.T) {
	options := generate.Options{Style: policy.Random, User: policy.User{ID: "aba"}}
	g, passwords := sample(t, 6000, options, with(t, `allowed_chars = ab; not_contain_name = true;`, `length = 4;`))
	wantUniform(t, passwords, 12)
	if bits, exact := g.Entropy(); exact || math.Abs(bits-math.Log2(12)) > 0.5 {
		t.Errorf("entropy %v (exact: %v), want an estimate of log2(12)", bits, exact)
	}
}

func TestSeveralPoliciesAreAllMet(t *testing.T) {
	short := parse(t, "A", `significant_length = 8; rules = { mainframe = true; min_digits = 3; };`)
	long := parse(t, "B", `rules = { min_length = 20; min_special = 4; };`)
	sample(t, 20, generate.Options{}, short, long)

	// What the first bans can only stand after its significant part.
	_, passwords := sample(t, 20, generate.Options{}, short, parse(t, "B", `rules = { whitelist = "!%"; };`))
	allMatch(t, `^.{8,}[!%]`, passwords)
}

func TestImpossiblePoliciesNameTheirConflict(t *testing.T) {
	for body, want := range map[string]string{
		`rules = { max_length = 5; min_digits = 5; min_upper = 1; min_lower = 1; max_pairs = 1; };`: "max_length = 5, min_digits = 5 and min_upper = 1 conflict",
		`rules = { min_digits = 5; min_upper = 1; }; generate = { length = 5; };`:                   "min_digits = 5, min_upper = 1 and generate.length conflict",
		`rules = { min_length = 3; regex = "^\\d+$"; begin_with_letter = true; };`:                  `regex = ^\d+$ and begin_with_letter conflict`,
		`rules = { min_special = 1; printable_ascii = true; }; generate = { special = ""; };`:       "min_special = 1 and generate.special conflict",
		`rules = { max_special = 0; }; generate = { style = passphrase; separator = "-"; };`:        "max_special = 0 and generate.separator conflict",
		`rules = { regex = "a^"; };`:                             "nothing of 1 to 1024 characters meets regex = a^",
		`trim = true; rules = { regex = "^ "; };`:                "regex = ^  and trim conflict",
		`significant_length = 8; rules = { min_length = 9; };`:   "min_length = 9 and significant_length = 8 conflict",
		`rules = { min_digits = 21; no_occurrences = 3; };`:      "min_digits = 21 and no_occurrences = 3 conflict",
		`rules = { regex = "^(?=.*\\d)[a-z]+$"; mainframe = 1};`: `meets regex = ^(?=.*\d)[a-z]+$`,
	} {
		_, err := generate.New(t.Context(), generate.Options{}, parse(t, "P", body))
		if !errors.Is(err, generate.ErrImpossible) || !strings.HasSuffix(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", body, err, want)
		}
	}
}

func TestRunningOutNamesTheRule(t *testing.T) {
	_, err := generate.New(t.Context(), generate.Options{}, with(t, `min_digits = 1; regex never = { value = "(.)\\1{11}"; }; max_length = 12;`, ``))
	if !errors.Is(err, generate.ErrExhausted) || !strings.Contains(err.Error(), "regex never stopped") {
		t.Errorf("got %v", err)
	}
}

type pluginFunc func(password string) policy.Outcome

func (f pluginFunc) Check(_ context.Context, _ *policy.Policy, _ policy.PluginRule, password string) []policy.Result {
	return []policy.Result{{Outcome: f(password), Error: "down"}}
}

func TestPluginsFilterWithFewCalls(t *testing.T) {
	var calls atomic.Int32
	wanting := func(pattern string) generate.Options {
		calls.Store(0)
		return generate.Options{Plugins: pluginFunc(func(password string) policy.Outcome {
			if calls.Add(1); regexp.MustCompile(pattern).MatchString(password) {
				return policy.Passed
			}
			return policy.Failed
		})}
	}
	p := with(t, `plugin = picky;`, ``)
	for _, pattern := range []string{`[^a-zA-Z0-9]`, `^.{25,}$`, `^.{1,12}$`} {
		sample(t, 5, wanting(pattern), p)
	}
	_, err := generate.New(t.Context(), wanting(`^$`), p)
	if !errors.Is(err, generate.ErrExhausted) || !strings.Contains(err.Error(), "plugin picky") || calls.Load() > 300 {
		t.Errorf("got %v after %d calls", err, calls.Load())
	}
}

func TestAPluginThatCannotCheckLetsNothingOut(t *testing.T) {
	down := generate.Options{Plugins: pluginFunc(func(string) policy.Outcome { return policy.Errored })}
	for _, options := range []generate.Options{down, {}} {
		if _, err := generate.New(t.Context(), options, with(t, `plugin = x;`, ``)); !errors.Is(err, generate.ErrUnchecked) {
			t.Errorf("got %v", err)
		}
	}
	if _, err := generate.New(t.Context(), down, with(t, `plugin = { value = x; on_error = warn; };`, ``)); err != nil {
		t.Error(err)
	}
}

func TestBuiltInPoliciesGenerateAndLintClean(t *testing.T) {
	var library policy.Library
	for _, id := range library.IDs() {
		t.Run(id, func(t *testing.T) {
			p, err := library.Get(id)
			if err != nil {
				t.Fatal(err)
			}
			g, _ := sample(t, 20, generate.Options{User: policy.User{ID: "jdoe", Name: "Jane Doe"}}, p)
			if bits, _ := g.Entropy(); bits < 64 {
				t.Errorf("%v bits", bits)
			}
			if findings, err := generate.Lint(t.Context(), p); err != nil || len(findings) > 0 {
				t.Errorf("lint: %+v, %v", findings, err)
			}
		})
	}
}
