package generator_test

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/plugins/internal/generator"
	"github.com/pwgate/pwgate/plugins/protocol"
	"github.com/pwgate/pwgate/policy"
)

// Each case leaves so few passwords that a generator ignoring its key would break it.
func TestEveryLegacyKeyIsHonoured(t *testing.T) {
	for _, test := range []struct{ strength, narrow, never string }{
		{"MINPASSLENGTH=30", ``, `^.{0,29}$`},
		{"MAXPASSLENGTH=6", ``, `.{7}`},
		{"MAXLOWER=1", ``, `[a-z].*[a-z]`},
		{"MAXUPPER=0", ``, `[A-Z]`},
		{"MINLETTERS=4 MAXPASSLENGTH=4", ``, `[^a-zA-Z]`},
		{"MINDIGITS=4 MAXPASSLENGTH=4", ``, `\D`},
		{"MINPUNCTUATION=4 MAXPASSLENGTH=4", ``, `[a-zA-Z\d]`},
		{"MAXPUNCTUATION=0", ``, `[^a-zA-Z\d]`},
		{"MINDIGITSINSIDE=2 MAXPASSLENGTH=4", ``, `.\D.`},
		{"MINPUNCTINSIDE=2 MAXPASSLENGTH=4", ``, `.[a-zA-Z\d].`},
		{"UPPERANDLOWER=on MAXPASSLENGTH=2", ``, `^[^a-z]*$|^[^A-Z]*$`},
		{"FIRSTLETTER=1", ``, `^[^a-zA-Z]`},
		{"MAINFRAME=1", ``, `.{9}|[^a-zA-Z\d@#$]`},
		{"NONPRINTABLE=1", `^[aé]{3}$`, `é`},
		{"MAXPAIR=0", `^[ab]{4}$`, `aa|bb`},
		{"NOCHAROCCUR_NUM=3", `^[ab]{4}$`, `(a.*){3}|(b.*){3}`},
		{"SIGNIFICANTNUM=4 MINDIGITS=4", ``, `^.{0,3}\D`},
		{"FORWARD_UNAME=1", `^(bean|zzzz)$`, `^bean$`},
		{"BACKWARD_UNAME=1", `^(naeb|zzzz)$`, `naeb`},
		{"PERMUTED_UNAME=1", `^(aben|zzzz)$`, `aben`},
		{"FORWARD_UNAME_WITHIN=1", `^x(bean|zzzz)x$`, `bean`},
		{"BACKWARD_UNAME_WITHIN=1", `^x(naeb|zzzz)x$`, `naeb`},
		{"MATCH_N_UNAME=3", `^x?(bea|zzz)x$`, `bea`},
		{"NOSTRIPDICTWORD=1", `^(word|qzqz)$`, `word`},
		{"DICTWORD=1", `^(w1ord|q1zqz)$`, `ord`},
		{"DICTWORDWITHIN=1", `^q(w1ord|q1zqz)q$`, `ord`},
		{"PERMUTEDDICTWORD=1", `^(rdow|qzqz)$`, `rdow`},
		{"PLUGINCHECK=passfilt.psl", `^aA[a1]{4}$`, `aaaa`},
		{"PLUGINWARNPWD=passfilt.psl", `^aA1(bean|zzzz)$`, `bean`},
		{"PLUGINCHECK=other.psl PLUGINGENPWD=randpasswd.exe AUTOGEN_NUM=3 FUTURE_KEY=1 MAINFRAME=false", ``, `^.{0,8}$`},
	} {
		request := protocol.GenerateRequest{Count: 200, Requester: protocol.User{ID: "bean"}}
		for pair := range strings.FieldsSeq(test.strength) {
			key, value, _ := strings.Cut(pair, "=")
			request.Strength = append(request.Strength, kvgroup.Pair(key, value))
		}
		policies, err := generator.Policies(request)
		if err != nil {
			t.Fatal(err)
		}
		if test.narrow != "" {
			narrow, err := generator.Compile(kvgroup.Entries{kvgroup.Group("policy", "N", kvgroup.Group("rules", "", kvgroup.Pair("regex", test.narrow)))})
			if err != nil {
				t.Fatal(err)
			}
			policies = append(policies, narrow...)
		}
		for _, style := range []policy.Style{policy.Pronounceable, policy.Random} {
			reply, err := generator.Answer(t.Context(), request, style, policies)
			if err != nil || len(reply.Passwords) != request.Count || reply.EntropyBits != 0 {
				t.Fatalf("%s, %s: %d passwords, %v bits, %v", test.strength, style, len(reply.Passwords), reply.EntropyBits, err)
			}
			if i := slices.IndexFunc(reply.Passwords, regexp.MustCompile(test.never).MatchString); i >= 0 {
				t.Errorf("%s, %s: generated %q", test.strength, style, reply.Passwords[i])
			}
		}
	}
}
