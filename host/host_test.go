package host_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/pwgate/pwgate/host"
	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/host/internal/testbed"
	"github.com/pwgate/pwgate/plugins/protocol"
	"github.com/pwgate/pwgate/plugins/sdk"
	"github.com/pwgate/pwgate/policy"
)

// canned is a plugin with one rule and one fixed reply.
type canned struct {
	reply string
	exit  int
}

func (c canned) Run(_ context.Context, _ string, call runner.Call) (runner.Output, error) {
	if strings.HasPrefix(string(call.Request), `"show_rules"`) {
		return runner.Output{Stdout: []byte(`{ rules = { A = "be described" }; retval = 0 }`)}, nil
	}
	return runner.Output{Stdout: []byte(c.reply), ExitCode: c.exit}, nil
}

func open(t *testing.T, files testbed.Files) *host.Host {
	t.Helper()
	h, err := host.Open(testbed.Home(t, files))
	if err != nil {
		t.Fatal(err)
	}
	return h
}

func TestWhatAStrengthReplyLeadsTo(t *testing.T) {
	h := open(t, testbed.Files{"policies/p.cfg": "policy DEFAULT = { rules = { plugin = p } }"})
	for _, c := range []struct {
		plugin  canned
		want    policy.Decision
		message string
	}{
		{canned{`{ results = { A = true }; retval = 0 }`, 0}, policy.Accepted, "be described"},
		{canned{`{ retval = 0 }`, 0}, policy.Accepted, "be approved by the plugin p"},
		{canned{`{ results = { A = false }; errmsgs = { A = "be better" }; retval = 0 }`, 0}, policy.Rejected, "be better"},
		{canned{`{ results = { A = true }; retval = 5; errmsg = "too weak" }`, 0}, policy.Rejected, "meet the password policy (too weak)"},
		{canned{`{ errmsgs = { B = "be liked" }; retval = 1 }`, 0}, policy.Rejected, "be liked"},
		{canned{`{ results = { A = false }; retval = 1 }`, 1}, policy.Rejected, "be described"},
		{canned{`{ results = { A = false }; errmsgs = { A = "not be S3CRET" }; retval = 1 }`, 0}, policy.Rejected, "be described"},
		{canned{`{ results = { s3cret = false }; retval = 1 }`, 0}, policy.Rejected, "be approved by the plugin p"},
		{canned{"{ results = { A = false }; errmsgs = { A = \"a\x1b[2J\nb\" }; retval = 1 }", 0}, policy.Rejected, "a\uFFFD[2J b"},
		{canned{`{ results = { A = false }; errmsgs = { A = "s3cret?" }; unavailable = true; retval = 2 }`, 0}, policy.Undecided, "be described"},
		{canned{`{ results = { A = true }; unavailable = true; retval = 0 }`, 0}, policy.Undecided, ""},
		{canned{`{ results = { A = true }; retval = 0 }`, 1}, policy.Undecided, ""},
		{canned{`{ errmsg = "bad s3cret"; retval = 2 }`, 2}, policy.Undecided, ""},
		{canned{`{ results = { A = true } }`, 0}, policy.Undecided, ""},
		{canned{`{ retval = 0 } { retval = 1 }`, 0}, policy.Undecided, ""},
		{canned{`{ retval = 0; "s3cret`, 0}, policy.Undecided, ""},
		{canned{``, 0}, policy.Undecided, ""},
	} {
		verdict, err := h.WithTransport(c.plugin).Check(t.Context(), host.Request{Password: "s3cret"})
		if err != nil {
			t.Fatal(err)
		}
		last := verdict.Results[len(verdict.Results)-1]
		if verdict.Decision != c.want || c.message != "" && last.Message != c.message || strings.Contains(strings.ToLower(fmt.Sprint(verdict)), "s3cret") {
			t.Errorf("%v: %+v", c.plugin, verdict)
		}
	}
}

func TestAnOutageIsReportedByItsCause(t *testing.T) {
	down := sdk.Strength(sdk.Rule{Key: "A", Check: func(context.Context, protocol.CheckRequest) (bool, error) { return false, errors.New("no route") }})
	reply, exit := down.Answer(t.Context(), strings.NewReader("pwcheck = { password = s3cret }"))
	h := open(t, testbed.Files{"policies/p.cfg": "policy DEFAULT = { rules = { plugin = { value = p; on_error = warn } } }"})
	verdict, err := h.WithTransport(canned{string(reply), exit}).Check(t.Context(), host.Request{Password: "s3cret"})
	if err != nil || verdict.Decision != policy.Warned || verdict.Results[0].Error != "plugin p: no route" {
		t.Errorf("%+v, %v", verdict, err)
	}
}

func TestChoiceOfPolicy(t *testing.T) {
	h := open(t, testbed.Files{"pwgate.cfg": `pwgate = {
		default_policy = NIST;
		target_group CORP = {
			targets = { ad; mail; }; policy = WINDOWS;
			class admins = { policy = PRIVILEGED; };
			group "Help Desk" = { policy = ENTRA; };
			ou "OU=Finance, DC=example" = { policy = COREONE; };
			ou Lab = { policy = DEFAULT; };
		};
	};`})
	having := func(name, value string, classes ...string) policy.User {
		return policy.User{Attributes: []policy.Attribute{{Name: name, Value: value}}, Classes: classes}
	}
	for _, c := range []struct {
		user          policy.User
		targets, want string
	}{
		{having("", "", "admins"), "", "NIST"},
		{policy.User{}, "AD mail local", "WINDOWS NIST"},
		{having("group", "help desk", "Admins"), "ad", "PRIVILEGED"},
		{having("memberof", "CN=Help Desk,OU=Groups,DC=example"), "ad", "ENTRA"},
		{having("dn", "CN=u1,OU=Payroll,ou=finance,dc=example"), "ad", "COREONE"},
		{having("dn", `CN=u1\,OU=Finance,DC=example`), "ad", "WINDOWS"},
		{having("ou", "lab"), "ad", "DEFAULT"},
		{having("dn", "uid=u1,ou=Lab,dc=example"), "ad", "DEFAULT"},
	} {
		policies, err := h.PoliciesFor(c.user, strings.Fields(c.targets)...)
		var ids []string
		for _, p := range policies {
			ids = append(ids, p.ID)
		}
		if err != nil || strings.Join(ids, " ") != c.want {
			t.Errorf("%v on %q: %v, %v", c.user, c.targets, ids, err)
		}
	}
	if _, err := h.PoliciesFor(policy.User{}, "mial"); err == nil || !strings.Contains(err.Error(), "nearest is mail") {
		t.Errorf("a misspelt target: %v", err)
	}
}

func TestLogoutStaysOnTheSite(t *testing.T) {
	const refused = ""
	for redirect, want := range map[string]string{
		"https://id.example/a?x=1#f":           "https://id.example/a?x=1&U=a%26b+c#f",
		"HTTPS://ID.example:443/a":             "https://ID.example:443/a?U=a%26b+c",
		"/a":                                   "https://id.example/a?U=a%26b+c",
		"//other.example":                      refused,
		"///other.example":                     refused,
		`/\other.example`:                      refused,
		"https://id.example/\r\nSet-Cookie: a": refused,
		"/\t/other.example":                    refused,
		"http://id.example/":                   refused,
		"https://id.example:8443/":             refused,
		"https://id.example.other.example/":    refused,
		"https://id.example@other.example/":    refused,
		"https://user@id.example/":             refused,
		"https:other.example":                  refused,
		"javascript:alert(1)":                  refused,
		"":                                     refused,
	} {
		plugin := canned{reply: `{ redirect_url = "` + redirect + `"; parameters = { U = "a&b c" }; retval = 0 }`}
		got, err := open(t, nil).WithTransport(plugin).Logout(t.Context(), protocol.LogoutRequest{Address: "https://id.example/base"})
		if got != want || errors.Is(err, host.ErrRedirectRefused) != (want == refused) {
			t.Errorf("%q: %q, %v", redirect, got, err)
		}
	}
}

func TestGetPasswordNeverShowsThePassword(t *testing.T) {
	for _, plugin := range []canned{
		{`{ password = s3cret; description = "it is S3cret" }`, 0},
		{`{ password = s3cret; errmsg = "s3cret bounced"; retval = 1 }`, 0},
		{`{ password = s3cret; errmsg = "s3cret bounced" }`, 1},
	} {
		reply, err := open(t, nil).WithTransport(plugin).GetPassword(t.Context(), "", policy.User{}, policy.User{})
		if !errors.As(err, new(*host.PluginError)) || strings.Contains(fmt.Sprint(reply, err), "3cret") {
			t.Errorf("%v: %v, %v", plugin, reply, err)
		}
	}
}
