package policy_test

import (
	"errors"
	"testing"

	"github.com/pwgate/pwgate/policy"
)

func TestMessages(t *testing.T) {
	dir := t.TempDir()
	saved(t, dir, "en.cfg", `OWN = "be our own";`)
	saved(t, dir, "de-ch.cfg", `messages = { RULE_MIN_LENGTH = "{value} Zeichen haben"; };`)
	saved(t, dir, "fr.cfg", `"!!!MUST" = "Le mot de passe doit"; RULE_MIN_DIGITS = "avoir {value} {chiffre|chiffres}";`)
	for _, c := range []struct{ language, rule, want string }{
		{"en", "min_digits = 1", "The password must have at least 1 digit."},
		{"en-GB", "min_digits = { value = 2; status = warning }", "The password should have at least 2 digits."},
		{"de_DE.UTF-8", "min_digits = 2", "Das Passwort muss mindestens 2 Ziffern enthalten."},
		{"de-CH", "min_length = 9", "Das Passwort muss 9 Zeichen haben."},
		{"fr", "min_digits = 2", "Le mot de passe doit avoir 2 chiffres."},
		{"fr", "min_length = { value = 2; message = !!!OWN }", "Le mot de passe doit be our own."},
		{"de", "min_length = { value = 2; message = !!!OWN }", "Das Passwort muss be our own."},
		{"de", `min_length = { value = 2; message = "be {value} {long}" }`, "Das Passwort muss be 2 {long}."},
		{"en", `min_length = { value = 2; message = "be longer!" }`, "The password must be longer!"},
		{"en", "at_least = { value = 1; rules = { min_digits = { value = 1; hidden = 1 } } }", "The password must meet at least 1 of these: have at least 1 digit."},
		{"en", `whitelist = { value = "{count}"; count = 3 }`, "The password must have at least 3 characters from [{count}]."},
		{"en", "at_least = { value = 1; rules = { min_upper = 2; mixed_case = { hidden = 1 }; min_digits = 1 } }",
			"The password must meet at least 1 of these: have at least 2 upper-case letters; have at least 1 digit."},
	} {
		catalog, err := policy.LoadCatalog(c.language, dir)
		if err != nil {
			t.Fatal(err)
		}
		rule := withRules(t, c.rule).Rules()[0]
		if got := catalog.Sentence(rule.Status, rule.Text(catalog)); got != c.want {
			t.Errorf("%s, %s: %s", c.language, c.rule, got)
		}
	}
	for _, language := range []string{"es", "../fr", "f/../fr", ""} {
		if _, err := policy.LoadCatalog(language, dir); !errors.Is(err, policy.ErrUnknownLanguage) {
			t.Errorf("%q: error %v", language, err)
		}
	}
}
