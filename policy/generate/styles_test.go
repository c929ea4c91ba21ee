package generate_test

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/pwgate/pwgate/policy"
	"github.com/pwgate/pwgate/policy/generate"
)

func TestPronounceablePasswordsMeetThePolicy(t *testing.T) {
	unsayable := regexp.MustCompile(`(?i)[b-df-hj-np-tv-z]{3}|[aeiou]{3}`)
	for rules, shape := range map[string]string{
		``: `^[a-zA-Z]+\d[a-zA-Z]*$`,
		`min_length = 20; min_digits = 3; min_letters = 10; max_pairs = 2;`:   `^([a-zA-Z]*\d){3}[a-zA-Z]*$`,
		`min_classes = 4; max_repeat = 1; max_ordered = 2; max_sequence = 2;`: `[^a-zA-Z\d]`,
		`max_lower = 0;`:                           `^[A-Z\d]+$`,
		`regex = "^[a-z]+$";`:                      `^[a-z]+$`,
		`regex = "^\\d\\d"; no_digit_at = end;`:    `^\d\d[a-zA-Z]+$`,
		`whitelist = { value = xyz; count = 3; };`: `(?i)z.*z.*z`,
	} {
		t.Run(rules, func(t *testing.T) {
			g, passwords := sample(t, 100, generate.Options{}, with(t, rules, ``))
			if bits, _ := g.Entropy(); g.Style() != policy.Pronounceable || bits < 64 {
				t.Fatalf("%s with %v bits", g.Style(), bits)
			}
			allMatch(t, shape, passwords)
			if found := unsayable.FindString(strings.Join(passwords, " ")); found != "" {
				t.Errorf("%q is hard to say", found)
			}
		})
	}
}

// Two letters are one of 18 consonants and one of 5 vowels.
func TestPronounceableEntropyIsTrue(t *testing.T) {
	g, passwords := sample(t, 30_000, generate.Options{}, with(t, `allowed_chars = abcdefghijklmnopqrstuvwxyz;`, `length = 2;`))
	if g.Style() != policy.Pronounceable {
		t.Fatal(g.Style())
	}
	wantUniform(t, passwords, 18*5)
	wantExactBits(t, g, math.Log2(18*5))
}

func TestPronounceableGivesWayToRandom(t *testing.T) {
	for _, test := range []struct {
		rules       string
		asked, want policy.Style
	}{
		{`allowed_chars = 0123456789;`, policy.Pronounceable, policy.Random},
		{`mainframe = true;`, policy.Pronounceable, policy.Random},
		{`max_length = 12;`, policy.Pronounceable, policy.Pronounceable},
		{`max_length = 12;`, "", policy.Random},
	} {
		if g, _ := sample(t, 5, generate.Options{Style: test.asked}, with(t, test.rules, ``)); g.Style() != test.want {
			t.Errorf("%+v: got %s", test, g.Style())
		}
	}
}

func TestPassphraseFromTheEFFList(t *testing.T) {
	g, passwords := sample(t, 50, generate.Options{Style: policy.Passphrase}, with(t, ``, ``))
	allMatch(t, `^[a-z]+(-[a-z]+){4}$`, passwords)
	wantExactBits(t, g, 5*math.Log2(7772)) // Four of the words hold a hyphen.

	g, passwords = sample(t, 50, generate.Options{}, with(t, ``, `style = passphrase; words = 7; separator = " ";`))
	allMatch(t, `^[a-z-]+( [a-z-]+){6}$`, passwords)
	wantExactBits(t, g, 7*math.Log2(7776))
}

func TestPassphrasesMeetThePolicy(t *testing.T) {
	for rules, shape := range map[string]string{
		`min_classes = 4;`: `^[A-Z]`,
		`mixed_case = true; min_digits = 4; no_digit_at = both;`: `\d{4}`,
		`min_special_inside = 7; whitelist = "!";`:               `!`,
		`max_lower = 0;`:                  `^[A-Z-]+$`,
		`max_special = 0;`:                `^[a-z]+$`,
		`forbidden_chars = "-e";`:         `\.`,
		`min_length = 100;`:               `^.{100}`,
		`max_length = 24;`:                `^[a-z-]+$`,
		`regex = "^\\d"; max_repeat = 1;`: `^\d`,
		`regex = "(?<=[A-Z]).*\\d";`:      `\d`,
		`regex = "^(?=.*[a-z])(?=.*[A-Z])(?=.*\\d)(?=.*[!@#$%]).{12,}$";`: `[!@#$%]`,
		`regex = "^.{8,20}$";`:                                                 `^[a-z-]+$`,
		`regex = "^[A-Za-z0-9!@#]{12,40}$"; min_classes = 4;`:                  `[!@#]`,
		`not_contain_exact_word = { min_word = 5; };`:                          `^[a-z-]+$`,
		`not_contain_word = { up_to_length = 64; };`:                           `^.{65}`,
		`no_occurrences = 3;`:                                                  `^.{9}`,
		`at_least = { value = 2; rules = { min_upper = 2; min_digits = 2}; };`: `\d\d`,
	} {
		t.Run(rules, func(t *testing.T) {
			_, passwords := sample(t, 30, generate.Options{Style: policy.Passphrase}, with(t, rules, ``))
			allMatch(t, shape, passwords)
		})
	}
	_, err := generate.New(t.Context(), generate.Options{Style: policy.Passphrase}, with(t, `allowed_chars = 0123456789;`, ``))
	if !errors.Is(err, generate.ErrExhausted) {
		t.Errorf("words of digits: %v", err)
	}
}

func wordList(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "words.txt")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return fmt.Sprintf("style = passphrase; words = 2; wordlist = %q;", path)
}

func TestPassphraseEntropyIsTrue(t *testing.T) {
	for _, test := range []struct {
		list, rules, settings string
		distinct              int
	}{
		{"ox\nox\n\n ox \nyak\n", ``, ``, 4},
		{"\ufeff11111\tox\r\n11112\tyak\r\n", ``, ``, 4},
		{"caf\xe9\r\nyak\r\n", ``, ``, 4},
		{"café\ncafe\u0301\nyak\n", ``, ``, 4},
		{"a\nb\na-b\n", ``, ``, 4},
		{"in\ninto\nto\ntoin\n", ``, `separator = "";`, 4},
		{"a\nbb\nccc\n", `min_length = 4; max_length = 5;`, ``, 5},
	} {
		g, passwords := sample(t, 4000, generate.Options{}, with(t, test.rules, wordList(t, test.list)+test.settings))
		wantUniform(t, passwords, test.distinct)
		wantExactBits(t, g, math.Log2(float64(test.distinct)))
	}
}

func TestBadSettingsAreErrors(t *testing.T) {
	for settings, want := range map[string]string{
		wordList(t, "\n\nonly\n"):                     "fewer than two words",
		wordList(t, "a\n"+strings.Repeat("b", 5000)):  "line 2 is longer",
		`style = passphrase; wordlist = missing.txt;`: "missing.txt",
		"special = \"\u0301\";":                       "U+0301",
		"suffix = \"a\nb\";":                          "line break",
	} {
		if _, err := generate.New(t.Context(), generate.Options{}, with(t, ``, settings)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", settings, err, want)
		}
	}
}
