package policy_test

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/policy"
)

// listPolicy compiles rules in a home that holds the files.
func listPolicy(t *testing.T, rules string, files map[string]string) (*policy.Policy, error) {
	t.Helper()
	home := t.TempDir()
	write := func(name, content string) {
		path := filepath.Join(home, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for name, content := range files {
		write(name, content)
	}
	write("policies/p.cfg", "policy P = { rules = { "+rules+" }; };")
	library := policy.Library{Folders: policy.Folders{Dictionary: filepath.Join(home, "dictionary")}}
	if _, err := library.AddFile(filepath.Join(home, "policies/p.cfg")); err != nil {
		t.Fatal(err)
	}
	return library.Get("P")
}

type listCase struct {
	rules        string
	files        map[string]string
	user         policy.User
	passes, fail []string
}

func (c listCase) run(t *testing.T) {
	t.Helper()
	p, err := listPolicy(t, c.rules, c.files)
	if err != nil {
		t.Fatal(err)
	}
	for want, passwords := range map[policy.Decision][]string{policy.Accepted: c.passes, policy.Rejected: c.fail} {
		for _, password := range passwords {
			if got := policy.Check(context.Background(), policy.Input{Password: password, User: c.user}, p); got.Decision != want {
				t.Errorf("%s %.40q is %s, want %s", c.rules, password, got.Decision, want)
			}
		}
	}
}

func TestLegacyManualsWordExamples(t *testing.T) {
	for _, files := range []map[string]string{nil, {"dictionary/words.dat": "word\nox\n"}} {
		for _, c := range []listCase{
			{rules: "not_word = true;", fail: []string{"word123", "WORD", "w-o-r-d"}, passes: []string{"ox123", "xyzword"}},
			{rules: "not_word = { min_word = 2; };", fail: []string{"ox123"}},
			{rules: "not_exact_word = true;", fail: []string{"word", "WORD"}, passes: []string{"w1o2r3d", "word123", "ox"}},
			{rules: "not_contain_exact_word = true;", fail: []string{"xyzword123", "xyzWord"}, passes: []string{"xyzw1o2r3d", "ox-ox-ox"}},
			{rules: "not_contain_word = true;", fail: []string{"xyzw1o2r3d"}, passes: []string{"xyzw1o2r3q", "12345"}},
			{rules: "not_word_rearranged = true;", fail: []string{"rdow123", "Word"}, passes: []string{"w1o2r3d4xyz", "12345"}},
		} {
			c.files = files
			c.run(t)
		}
	}
	listCase{rules: "not_word = true;", fail: []string{"pa9sswor*d"}}.run(t)
}

func TestEPASListRules(t *testing.T) {
	files := map[string]string{"dictionary/initial.dat": "Welcome1\nStart\nGo1\n"}
	for _, c := range []listCase{
		{rules: "blocklist = initial;", fail: []string{"Welcome1", "Go1"}, passes: []string{"welcome1", "Welcome12"}},
		{rules: "blocklist = { value = initial; case_sensitive = false; };", fail: []string{"wELCOME1", "go1"}},
		{rules: "not_contain_exact_word = { value = initial; min_word = 5; };", fail: []string{"xSTARTx", "2welcome1"}, passes: []string{"xGo1x"}},
		{rules: "not_contain_exact_word = { value = initial; min_word = 6; };", passes: []string{"xSTARTx"}},
		{rules: "not_contain_exact_word = { value = initial; case_sensitive = true; };", fail: []string{"xStartx"}, passes: []string{"xstartx"}},
		{rules: "not_contain_exact_word = { value = initial; up_to_length = 8; };", fail: []string{"äöüStart"}, passes: []string{"äöüStart1"}},
	} {
		c.files = files
		c.run(t)
	}
}

func TestCoreOneBlacklist(t *testing.T) {
	entries := []string{"InappropriateWord", "EasyPassword123", "1234567890", "Password", "Password!"}
	listCase{
		rules: `blocklist = "BlackList.txt";`, files: map[string]string{"policies/BlackList.txt": strings.Join(entries, "\r\n")},
		fail: entries, passes: []string{"Password!!"},
	}.run(t)
}

func TestEntraExamples(t *testing.T) {
	files := map[string]string{"dictionary/banned.dat": "Contoso\nblank\nabcdef\n"}
	for _, c := range []listCase{
		{fail: []string{"C0ntos0Blank12", "abcdeg", "abcdefg", "abcde"}, passes: []string{"ContoS0Bl@nkf9!", "p0LL23fb"}},
		{user: policy.User{Name: "Poll Roe"}, fail: []string{"p0LL23fb"}, passes: []string{"r0e23fbxq"}},
	} {
		c.rules, c.files = "banned_terms = banned;", files
		c.run(t)
	}
	listCase{rules: "banned_terms = { value = banned; organisation = Fabrikam; };", files: files, fail: []string{"my F@brikam 2 x7q"}}.run(t)
}

func TestListFaultsOfOtherProducts(t *testing.T) {
	files := map[string]string{"dictionary/words.dat": "Password1!\n"}
	for _, c := range []listCase{
		{rules: "blocklist = { case_sensitive = false; };", files: files, fail: []string{"Password1!", "password1!"}},
		{rules: "not_exact_word = true;", files: files, fail: []string{"Password1!", "password1!"}},
		{rules: "not_common = true;", fail: []string{"$ecret", "SECRET", "p@ssw0rd"}, passes: []string{"$ecret of mine"}},
		{rules: "min_strength = 60;", fail: []string{strings.Repeat("4@1!0$5+7", 112)[:1000]}},
	} {
		c.run(t)
	}
}

func TestChoiceOfList(t *testing.T) {
	both := map[string]string{"dictionary/words.dat": "zorp", "dictionary/custom.dat": "blix", "lists/de.txt": "K\xe4se"}
	for _, c := range []listCase{
		{rules: "not_exact_word = true;", fail: []string{"blix"}, passes: []string{"zorp", "house"}},
		{rules: "not_exact_word = words;", fail: []string{"zorp"}, passes: []string{"blix"}},
		{rules: `not_exact_word = "../lists/de.txt";`, fail: []string{"KÄSE", "Ka\u0308se"}},
		{rules: `not_exact_word = "builtin:english";`, fail: []string{"house"}, passes: []string{"blix"}},
		{rules: `not_contain_exact_word = { value = "builtin:common"; min_word = 7; };`, fail: []string{"7letmein7"}},
	} {
		c.files = both
		c.run(t)
	}
}

func TestMissingListIsAnError(t *testing.T) {
	for rules, want := range map[string]string{
		"not_word = english;":                "english.dat",
		`blocklist = "gone.txt";`:            "gone.txt",
		`banned_terms = "builtin:klingon";`:  "builtin:english",
		"not_word = { min_words = 3; };":     "min_word",
		"min_strength = 101;":                "100",
		"not_contain_word = { value = e; };": "no entries",
	} {
		if _, err := listPolicy(t, rules, map[string]string{"dictionary/e.dat": ""}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v, want %q", rules, err, want)
		}
	}
}

func TestEncodedPolicyFindsItsListAndIndex(t *testing.T) {
	p, err := listPolicy(t, `not_word = { cache = "../indexes"; };`, map[string]string{"dictionary/words.dat": "zorp"})
	if err != nil {
		t.Fatal(err)
	}
	rules, _ := p.Encode().Entries.Find("rules")
	cache := rules.Entries[0].Entries.Value("cache")
	if indexes, _ := filepath.Glob(filepath.Join(cache, "*.idx")); !filepath.IsAbs(cache) || len(indexes) != 1 {
		t.Errorf("the cache %q holds %q", cache, indexes)
	}
	var elsewhere policy.Library
	if _, err := elsewhere.Add(kvgroup.Entries{p.Encode()}); err != nil {
		t.Fatal(err)
	}
	if p, err = elsewhere.Get("P"); err != nil || policy.Check(context.Background(), policy.Input{Password: "zorp1"}, p).Allows() {
		t.Errorf("the list is lost; error %v", err)
	}
}

func TestLegacyWordKeys(t *testing.T) {
	for key, password := range map[string]string{"NOSTRIPDICTWORD": "word", "DICTWORD": "ox123", "DICTWORDWITHIN": "xqw1ord", "PERMUTEDDICTWORD": "rdow1"} {
		p, err := policy.CompileStrength("P", kvgroup.Entries{kvgroup.Pair(key, "1")})
		if err != nil {
			t.Fatal(err)
		}
		if policy.Check(context.Background(), policy.Input{Password: password}, p).Allows() || p.Strength().Value(key) != "1" {
			t.Errorf("%s lets %q pass, or is lost", key, password)
		}
	}
}

func TestStrengthAndAdvice(t *testing.T) {
	german, err := policy.LoadCatalog("de", "")
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		rules string
		in    policy.Input
		want  []string // how each piece of advice starts
	}{
		{"min_length = 1;", policy.Input{Password: "Winter2026"}, []string{"Leave out seasons", "Leave out years", "Make it longer"}},
		{"min_length = 1;", policy.Input{Password: "Herbst2026", Catalog: german}, []string{"Lassen Sie Jahreszeiten", "Lassen Sie Jahreszahlen", "Verlängern"}},
		{"min_strength = 50;", policy.Input{Password: "Qwyllaborn#x7", User: policy.User{Name: "Ada Qwyllaborn"}}, []string{"Leave out your name", "Make it longer"}},
		{"min_strength = 50;", policy.Input{Password: "Qwyllaborn#x7"}, nil},
		{"min_strength = { value = 90; hint = true; };", policy.Input{Password: "q#8Vx~Lj2%Wd"}, []string{"Try a passphrase"}},
	} {
		p, err := listPolicy(t, c.rules, nil)
		if err != nil {
			t.Fatal(err)
		}
		if got := policy.Check(context.Background(), c.in, p).Strength; got != nil {
			t.Errorf("unasked for, the strength is %+v", got)
		}
		c.in.Rate = true
		if got := policy.Check(context.Background(), c.in, p).Strength; !slices.EqualFunc(got.Advice, c.want, strings.HasPrefix) {
			t.Errorf("%s %q: %+v, want advice %q", c.rules, c.in.Password, got, c.want)
		}
	}
}

func TestStrengthIsThatOfTheSignificantPart(t *testing.T) {
	whole, err := policy.Parse([]byte("policy A = { rules = { min_length = 1; }; };"))
	if err != nil {
		t.Fatal(err)
	}
	cut, err := policy.Parse([]byte("policy B = { significant_length = 8; rules = { min_strength = 20; }; };"))
	if err != nil {
		t.Fatal(err)
	}
	got := policy.Check(context.Background(), policy.Input{Password: "passwordq#8Vx~Lj2%Wd", Rate: true}, whole, cut)
	if got.Allows() || got.Strength.Score > 5 {
		t.Errorf("got %s at strength %d", got.Decision, got.Strength.Score)
	}
}

func TestBuiltInPoliciesKeepTheirLists(t *testing.T) {
	dictionary := t.TempDir()
	if err := os.WriteFile(filepath.Join(dictionary, "custom.dat"), []byte("contoso"), 0o600); err != nil {
		t.Fatal(err)
	}
	library := policy.Library{Folders: policy.Folders{Dictionary: dictionary}}
	for _, c := range []struct {
		id, password string
		allowed      bool
	}{
		{"NIST", "passwordpassword", false},
		{"NIST", "123456789012345", false},
		{"NIST", "Characteristically", false},
		{"NIST", "a password of plain words", true},
		{"STANDARD_USER", "q#8Vx~Lj2%Wd-house-k7$Zp_3Rf", false},
		{"PRIVILEGED", "q#8Vx~Lj2%Wd-house-k7$Zp_3Rf", false},
		{"PRIVILEGED", "q#8Vx~Lj2%Wd-k7$Zp_3Rf&5m", true},
	} {
		p, err := library.Get(c.id)
		if err != nil {
			t.Fatal(err)
		}
		if got := policy.Check(context.Background(), policy.Input{Password: c.password}, p); got.Allows() != c.allowed {
			t.Errorf("%s: %q is %s", c.id, c.password, got.Decision)
		}
	}
}
