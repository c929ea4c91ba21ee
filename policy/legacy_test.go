package policy_test

import (
	"strings"
	"testing"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/policy"
)

func strengthOf(t *testing.T, text string) kvgroup.Entries {
	t.Helper()
	entries, err := kvgroup.Parse([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return entries
}

func TestEveryLegacyKeySurvivesImport(t *testing.T) {
	strength := strengthOf(t, `AUTOGEN_NUM=10 BACKWARD_UNAME=1 BACKWARD_UNAME_WITHIN=1 DICTWORD=1 DICTWORDWITHIN=1 FIRSTLETTER=1
		FORWARD_UNAME=1 FORWARD_UNAME_WITHIN=1 MAINFRAME=1 MATCH_N_UNAME=4 MAXLOWER=0 MAXPAIR=2 MAXPASSLENGTH=30 MAXPUNCTUATION=5
		MAXUPPER=6 MINDIGITS=3 MINDIGITSINSIDE=1 MINLETTERS=10 MINPASSLENGTH=20 MINPUNCTINSIDE=2 MINPUNCTUATION=3 NOCHAROCCUR_NUM=4
		NONPRINTABLE=1 NOSTRIPDICTWORD=1 PERMUTEDDICTWORD=1 PERMUTED_UNAME=1 PLUGINCHECK=passfilt.psl PLUGINGENPWD=gen.exe
		PLUGINWARNPWD=warn.exe SIGNIFICANTNUM=25 UPPERANDLOWER=1`)
	group, err := policy.ImportStrength("P", strength)
	if err != nil {
		t.Fatal(err)
	}
	text, err := kvgroup.Marshal(kvgroup.Entries{group}, kvgroup.V2)
	if err != nil {
		t.Fatal(err)
	}
	p, err := policy.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	if got := p.Strength(); !got.Equal(strength) {
		t.Errorf("got %v", got)
	}
}

func TestLegacyValues(t *testing.T) {
	strength := strengthOf(t, `MAXPAIR="" FIRSTLETTER=0 MAINFRAME=False NONPRINTABLE=no MAXPASSLENGTH=0 MAXUPPER=0
		PLUGINCHECK=D:\plugin\pwpolicy.exe PLUGINGENPWD=D:\plugin\gen.exe AUTOGEN_NUM=500 MATCH_N_UNAME=3 NEW_KEY=1`)
	p, err := policy.CompileStrength("P", strength)
	if err != nil || ruleNames(p) != "printable_ascii, max_upper = 0, not_name_prefix = 3" || p.Generation.Plugin != "gen.exe" {
		t.Fatalf("%v, %v", p, err)
	}
	if policy.Check(t.Context(), policy.Input{Password: "xadm", User: policy.User{ID: "admin"}}, p).Allows() {
		t.Error("MATCH_N_UNAME was not read the stricter way")
	}
	if _, err := policy.ImportStrength("P", strengthOf(t, "NEW_KEY=1")); err == nil {
		t.Error("an unknown key was imported")
	}
	if _, err := policy.CompileStrength("P", strengthOf(t, "MINDIGITS=three")); err == nil {
		t.Error("a bad number was taken")
	}
}

func TestStrengthGivesTheStrictestNumber(t *testing.T) {
	strength := withRules(t, "min_length = 8; min_length = { value = 12; status = warning }; max_pairs = 1; max_pairs = 2").Strength()
	if strength.Value("MINPASSLENGTH") != "12" || strength.Value("MAXPAIR") != "1" {
		t.Errorf("got %v", strength)
	}
}

func TestImportRegexArray(t *testing.T) {
	group, err := policy.ImportRegexArray("P", strings.NewReader("\uFEFF[ \".{8,32}\", \"[A-Z]\",\r\n \"[a-z]\", \"\\\\d\" ]"))
	if err != nil {
		t.Fatal(err)
	}
	text, _ := kvgroup.Marshal(kvgroup.Entries{group}, kvgroup.V2)
	p, err := policy.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	for password, want := range map[string]bool{"Abcdefg1": true, "Abcdef1": false, "abcdefg1": false, "Abcdefgh": false} {
		if policy.Check(t.Context(), policy.Input{Password: password}, p).Allows() != want {
			t.Errorf("%s: want %v", password, want)
		}
	}
	for _, array := range []string{`[]`, `[""]`, `[null]`, `["("]`, `[1]`, `["\d"]`, `["a"] x`, "[\"\xe4\"]"} {
		if _, err := policy.ImportRegexArray("P", strings.NewReader(array)); err == nil {
			t.Errorf("%s was imported", array)
		}
	}
}
