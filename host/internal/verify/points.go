package verify

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/plugins/protocol"
)

// Point is a kind of plugin.
type Point string

// The plugin points.
const (
	Strength    Point = "strength"
	Generator   Point = "generator"
	Logout      Point = "logout"
	GetPassword Point = "get-password"
	Event       Point = "event"
	LoginModule Point = "login-module"
)

const (
	siteAddress   = "https://id.example/default"
	clientAddress = "192.0.2.1"
)

func plainUser() protocol.User { return protocol.User{ID: "pwgate-verify", Name: "Pwgate Verify"} }

func awkwardUser() protocol.User {
	return protocol.User{ID: `EXAMPLE\pwgate "vérify"`, Name: `Pwgate } "Ж密" \`}
}

func generateRequest(count int, user protocol.User) kvgroup.Entry {
	rules := kvgroup.Entries{kvgroup.Pair("MINPASSLENGTH", "12"), kvgroup.Pair("MAXPASSLENGTH", "20"), kvgroup.Pair("MINDIGITS", "")}
	return protocol.GenerateRequest{Count: count, Requester: user, PolicyID: "DEFAULT", Strength: rules}.Encode()
}

func logoutRequest(user protocol.User) kvgroup.Entry {
	return protocol.LogoutRequest{Address: siteAddress, Module: "psf", SessionID: "verify", UserID: user.ID}.Encode()
}

func getPasswordRequest(user protocol.User) kvgroup.Entry {
	return protocol.GetPasswordRequest{SessionID: "verify", Recipient: user, Viewer: plainUser()}.Encode()
}

func loginRequest(user protocol.User) kvgroup.Entry {
	return protocol.LoginRequest{Chain: "VERIFY", Module: "verify", SessionID: "verify", Address: clientAddress, Viewer: user}.Encode()
}

func eventRequest(user protocol.User) kvgroup.Entry {
	return protocol.Event{Name: "USER_LOGIN_FAILURE", Time: time.Now(), User: user, Address: clientAddress, Detail: "a trial"}.Encode()
}

// detectPoint asks in the order of harmlessness, until a reply has the key that
// marks a point. Failing that, a plugin on the SDK shows its point by the one
// request that it can read. Any other is held to the commonest point.
func (t *trial) detectPoint() Point {
	if strings.TrimSuffix(strings.ToLower(t.plugin), ".exe") == "getpassword" {
		return GetPassword // Without settings it declines every request alike.
	}
	probes := []struct {
		point   Point
		request kvgroup.Entry
		sign    string
	}{
		{Strength, protocol.RulesRequest{}.Encode(), "rules"},
		{Generator, generateRequest(1, plainUser()), "randompasswords"},
		{Logout, logoutRequest(plainUser()), "redirect_url"},
		{GetPassword, getPasswordRequest(plainUser()), "password"},
		{LoginModule, loginRequest(plainUser()), "status"},
	}
	var read []Point
	for _, probe := range probes {
		a, f := t.send(wire(probe.request))
		if f != nil && f.final {
			break
		}
		for _, other := range probes {
			if _, found := a.root.Entries.Find(other.sign); found {
				return other.point
			}
		}
		if !strings.HasPrefix(a.root.Entries.Value("errmsg"), "unreadable request") {
			read = append(read, probe.point)
		}
	}
	return append(read, Strength)[0]
}

// declined explains a reply that could not be decoded.
func declined(a answer, err error, shape string) *fault {
	if errors.As(err, new(*protocol.Failure)) {
		return failed("it declines the request"+saying(a.root.Entries.Value("errmsg")), "mend that cause, perhaps with --config or --point; "+shape)
	}
	return failed("its reply is unusable: "+err.Error(), shape)
}

// untested is for a plugin that declines in good order what it can't be expected to serve.
func untested(what string, refusal *protocol.Failure) *fault {
	return warned("it declines the made-up request, so its "+what+" went untested"+saying(refusal.Message), "try it on a request of your own with pwgate plugin run")
}

// corners runs the checks that every point shares. required are the keys that a host always sends.
func (t *trial) corners(request func(protocol.User) kvgroup.Entry, judge func(kvgroup.Entry) *fault, required ...string) {
	t.check("an ordinary request", func() *fault { return judge(request(plainUser())).endsRun() })
	t.check("absent optional keys", func() *fault { return judge(keeping(request(plainUser()), required...)) })
	t.check("unknown keys", func() *fault { return judge(withUnknownKeys(request(plainUser()))) })
	t.check("quotes, backslashes and Unicode", func() *fault { return judge(request(awkwardUser())) })
}

func (t *trial) generator() {
	var seen []string
	judge := func(request kvgroup.Entry) *fault {
		passwords, f := t.generate(request)
		seen = append(seen, passwords...)
		return f
	}
	t.corners(func(user protocol.User) kvgroup.Entry { return generateRequest(3, user) }, judge, "requestpasswordnumber", "strength")
	t.check("one password", func() *fault { return judge(generateRequest(1, plainUser())) })
	t.check("fifty passwords", func() *fault { return judge(generateRequest(50, plainUser())) })
	t.check("never repeats a password", func() *fault {
		if slices.Sort(seen); len(slices.Compact(slices.Clone(seen))) < len(seen) {
			return failed("it gave the same password twice", "draw from the system's secure random source, not from a seeded generator")
		}
		return nil
	})
	t.check("keeps to the lengths it is given", func() *fault {
		if slices.ContainsFunc(seen, func(password string) bool { n := len([]rune(password)); return n < 12 || n > 20 }) {
			return warned("a password is outside MINPASSLENGTH and MAXPASSLENGTH, and the host would discard it", `read the rules in the "strength" group`)
		}
		return nil
	})
	t.otherHosts(generateRequest(1, plainUser()))
}

func (t *trial) generate(request kvgroup.Entry) ([]string, *fault) {
	const shape = `answer with "randompasswords" "" = { "password" = "…" } and "retval" = "0"`
	a, f := t.send(wire(request))
	if f != nil {
		return nil, f
	}
	reply, err := protocol.DecodeGenerateReply(a.root)
	want := request.Entries.Value("requestpasswordnumber")
	switch {
	case err != nil:
		return nil, declined(a, err, shape)
	case fmt.Sprint(len(reply.Passwords)) != want:
		return nil, failed(fmt.Sprintf("it gave %d passwords for %s", len(reply.Passwords), want), `give as many as "requestpasswordnumber" says`)
	case slices.Contains(reply.Passwords, ""):
		return nil, failed("a password is empty", shape)
	case runner.Scrub(a.Stderr, reply.Passwords) != a.Stderr:
		return nil, failed("it echoes a password on stderr", "leave passwords out of logs")
	}
	return reply.Passwords, a.exitedWell()
}

func (t *trial) logout() {
	t.corners(logoutRequest, func(request kvgroup.Entry) *fault {
		a, f := t.send(wire(request))
		if f != nil {
			return f
		}
		reply, err := protocol.DecodeLogoutReply(a.root)
		if err != nil {
			return declined(a, err, `answer with "redirect_url" and "retval" = "0"`)
		}
		site, _ := url.Parse(siteAddress)
		if target, err := site.Parse(reply.RedirectURL); err != nil || target.Scheme != site.Scheme || target.Host != site.Host || strings.Contains(reply.RedirectURL, `\`) {
			return failed("its redirect is no address on the same site"+saying(reply.RedirectURL), `build the URL on the request's "address", and put the user's ID in "parameters"`)
		}
		return a.exitedWell()
	}, "address", "userid")
	t.otherHosts(logoutRequest(plainUser()))
}

func (t *trial) getPassword() {
	t.corners(getPasswordRequest, func(request kvgroup.Entry) *fault {
		a, f := t.send(wire(request))
		if f != nil {
			return f
		}
		reply, err := protocol.DecodeGetPasswordReply(a.root)
		refusal, refused := errors.AsType[*protocol.Failure](err)
		switch {
		case refused && refusal.Message != "" && a.root.Entries.Value("password") == "":
			// It may need attributes that a made-up user lacks.
			return untested("passwords", refusal)
		case err != nil:
			return failed("its reply is unusable", `answer with "password" and "description", or with a non-zero "retval", an "errmsg" and no password`)
		case reply.Description == "":
			return failed("its reply has no description", `tell the help desk in "description" how the user learns the password`)
		case runner.Scrub(reply.Description+a.Stderr, []string{reply.Password}) != reply.Description+a.Stderr:
			return failed("it echoes the password in its description or on stderr", "leave it out: the help desk must not see it")
		}
		return a.exitedWell()
	}, "recipient")
	t.otherHosts(getPasswordRequest(plainUser()))
}

func (t *trial) event() {
	t.corners(eventRequest, func(request kvgroup.Entry) *fault {
		out, err := t.run(runner.Call{Request: wire(request)})
		if err != nil {
			return runFault(err)
		}
		return answer{Output: out}.exitedWell()
	}, "event", "time")
}

func (t *trial) loginModule() {
	t.corners(loginRequest, func(request kvgroup.Entry) *fault {
		a, f := t.send(wire(request))
		if f != nil {
			return f
		}
		reply, err := protocol.DecodeLoginReply(a.root)
		refusal, refused := errors.AsType[*protocol.Failure](err)
		switch {
		case refused && refusal.Message != "":
			// It may need parameters that only a chain gives it.
			return untested("dialog", refusal)
		case err != nil:
			return declined(a, err, `answer with "retval" = "0" and a "status" of SUCCESS, FAILED, or NEED_TOKENS with a "dialog"`)
		case reply.Status == protocol.LoginSuccess && a.ExitCode == 0:
			return warned("it lets a made-up user in without asking anything", "answer FAILED for a user whom you don't know")
		}
		return a.exitedWell()
	}, "chain", "viewer")
	t.otherHosts(loginRequest(plainUser()))
}
