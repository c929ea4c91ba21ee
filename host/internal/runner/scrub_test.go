package runner

import (
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestScrub(t *testing.T) {
	for _, test := range []struct {
		text, want string
		secrets    []string
	}{
		{"nothing to hide", "nothing to hide", []string{""}},
		{`a"b\c, a\"b\\c, a\\\"b\\\\c`, "*, *, *", []string{`a"b\c`}},
		{"<Winter2026!>", "<*>", []string{"Winter", "Winter2026!"}},
		{"<abcdef>", "<*>", []string{"abcd", "cdef"}},
		{"<ababab>", "<*>", []string{"abab"}},
		{"<hunter2> <HUNTER2>", "<*> <*>", []string{"Hunter2"}},
		{`"Gr\u00fc\ud83d\ude00" Gr%C3%BC%F0%9F%98%80 ` + "Gru\u0308😀", `"*" * *`, []string{"Grü😀"}},
		{`"a\nb"`, `"*"`, []string{"a\nb"}},
	} {
		if got := Scrub(test.text, test.secrets); got != strings.ReplaceAll(test.want, "*", Removed) {
			t.Errorf("Scrub(%q, %q) = %q", test.text, test.secrets, got)
		}
	}
}

func TestScrubLeavesNoSecret(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		secrets := rapid.SliceOfN(rapid.StringMatching(`[ab"\\]{1,4}`), 1, 3).Draw(t, "secrets")
		got := Scrub(rapid.StringMatching(`[abc"\\]{0,40}`).Draw(t, "text"), secrets)
		for _, secret := range secrets {
			if strings.Contains(got, secret) || strings.Contains(got, escapeKVGroup(secret)) {
				t.Fatalf("%q is left in %q", secret, got)
			}
		}
	})
}

func TestAShortenedEchoLeavesNoPartOfAPassword(t *testing.T) {
	for text, want := range map[string]string{
		"\"password\" = \"Hun\\\"t\n\"userid\" = \"u\"": "\"password\" = \"*\n\"userid\" = \"u\"",
		`b'"oldpassword"="Hun\`:                         `b'"oldpassword"="*`,
		`"password" = "H*nter" is "bad"`:                `"password" = "*" is "bad"`,
		`no "password" in the request`:                  `no "password" in the request`,
	} {
		if got := withoutEchoedPasswords(text); got != strings.ReplaceAll(want, "*", Removed) {
			t.Errorf("%q gives %q", text, got)
		}
	}
}

func TestPasswords(t *testing.T) {
	for message, want := range map[string]string{
		`"pwcheck" "" = { "oldpassword" = "a\"b\\" "PASSWORD"="c\d" "userid" = "e" }`: `a"b\|c\d`,
		"pwcheck = { password = # new\n bare; }":                                      "bare",
		`"pwcheck" "" = { "password" = "cut of`:                                       "cut of",
		`{ “password” = “curly” }`:                                                    "curly",
		"\xff\xfep\x00a\x00s\x00s\x00w\x00o\x00r\x00d\x00=\x00x\x00":                  "x",
		`"" "" = { "requestpasswordnumber" = "3" "randompasswords" "" = {} }`:         "",
	} {
		if got := strings.Join(Passwords([]byte(message)), "|"); got != want {
			t.Errorf("Passwords(%q) = %q, want %q", message, got, want)
		}
	}
}
