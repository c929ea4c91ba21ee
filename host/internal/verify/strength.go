package verify

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/plugins/protocol"
)

// Every probe holds one of these marks, so an echo is found however the rest of
// the password was escaped or cut.
const (
	mark    = "zqjxv"
	oldMark = "wkfhb"

	strongPassword = "T7" + mark + "-Rm4_kdLp.G9w"
	weakPassword   = mark
	oldPassword    = "N3" + oldMark + "+Yc8_sUe"
)

func echoes(text string) bool {
	text = strings.ToLower(text)
	return strings.Contains(text, mark) || strings.Contains(text, oldMark)
}

func pwcheck(password string) kvgroup.Entry {
	return protocol.CheckRequest{
		Password: password, OldPassword: oldPassword, User: plainUser(),
		AccountID: "verify01", TargetID: "VERIFY", TargetGroupID: "VERIFIERS",
	}.Encode()
}

// strengthTrial holds what later checks compare with.
type strengthTrial struct {
	*trial
	rules []string
	// last is the latest verdict, and ordinary the one on strongPassword.
	last, ordinary protocol.CheckReply
	unavailable    bool
	echoedOn       string
}

func (t *trial) strength() {
	s := &strengthTrial{trial: t}
	s.check("lists its rules", s.listsRules)
	s.check("a strong password", func() *fault {
		f := s.judge(pwcheck(strongPassword))
		s.ordinary = s.last
		return f
	})
	s.check("a weak password", func() *fault { return s.judge(pwcheck(weakPassword)) })
	s.check("an empty password", func() *fault { return s.judge(pwcheck("")) })
	s.check("absent optional keys", func() *fault { return s.judge(keeping(pwcheck(strongPassword), "password", "userid", "username")) })
	s.check("no user", func() *fault { return s.judge(keeping(pwcheck(strongPassword), "password")) })
	s.check("unknown keys", func() *fault {
		return s.sameVerdict(withUnknownKeys(pwcheck(strongPassword)), "ignore keys and groups that you don't know")
	})
	s.check("keys in another order", func() *fault {
		request := pwcheck(strongPassword)
		slices.Reverse(request.Entries)
		return s.sameVerdict(request, `find values by their whole key: "oldpassword" also ends in "password"`)
	})
	s.awkwardPasswords()
	s.malformedRequests()
	s.check("keeps passwords to itself", s.keepsPasswords)
	s.check("could check every password", func() *fault {
		if s.unavailable {
			return warned("it answered \"unavailable\", so its verdicts went untested", "run this again where it reaches its service, or give it settings with --config")
		}
		return nil
	})
	s.otherHosts(protocol.RulesRequest{}.Encode())
}

func (s *strengthTrial) listsRules() *fault {
	const shape = `answer show_rules with "rules" "rules" = { "KEY" = "description" } and "retval" = "0"`
	a, f := s.send(wire(protocol.RulesRequest{}.Encode()))
	if f != nil {
		return f.endsRun()
	}
	reply, err := protocol.DecodeRulesReply(a.root)
	if err != nil {
		return declined(a, err, shape).endsRun()
	}
	for _, rule := range reply.Rules {
		s.rules = append(s.rules, rule.Key)
		if rule.Key == "" || strings.TrimSpace(rule.Description) == "" {
			f = failed("a rule has no key or no description", shape)
		}
	}
	slices.Sort(s.rules)
	listed := len(s.rules)
	switch s.rules = slices.Compact(s.rules); {
	case listed == 0:
		return failed("it lists no rule", shape).endsRun()
	case listed != len(s.rules):
		return failed("two rules have the same key", "give each rule a key of its own")
	}
	return cmp.Or(f, a.exitedWell())
}

// judge sends a pwcheck and holds the reply to the protocol.
func (s *strengthTrial) judge(request kvgroup.Entry) *fault {
	s.last = protocol.CheckReply{Retval: protocol.RetvalError}
	a, f := s.sendSecret(wire(request))
	if f != nil {
		return f
	}
	reply, err := protocol.DecodeCheckReply(a.root)
	if err != nil {
		return failed("its reply is unusable: "+err.Error(), `give one "retval", and "true" or "false" for each rule in "results"`)
	}
	s.last = reply
	s.unavailable = s.unavailable || reply.Unavailable
	if len(reply.Results) == 0 && reply.Retval != protocol.RetvalOK {
		return failed(fmt.Sprintf("it gave retval %d and no results%s", reply.Retval, saying(reply.Message)), "this request is valid: judge it, rule by rule")
	}
	results, _ := a.root.Entries.Find("results")
	return cmp.Or(s.sameRules(results.Entries), consistent(reply), a.exitedWell())
}

func (s *strengthTrial) sendSecret(request []byte) (answer, *fault) {
	a, f := s.send(request)
	if echoes(strings.ReplaceAll(string(a.Stdout), "\x00", "")) {
		s.echoedOn = "stdout"
	} else if echoes(a.Stderr) {
		s.echoedOn = cmp.Or(s.echoedOn, "stderr")
	}
	return a, f
}

func (s *strengthTrial) sameRules(results kvgroup.Entries) *fault {
	var judged []string
	for _, result := range results {
		judged = append(judged, result.Key)
	}
	if slices.Sort(judged); slices.Equal(judged, s.rules) {
		return nil
	}
	return failed(fmt.Sprintf("the rule keys differ: show_rules has %d%s; results has %d%s",
		len(s.rules), saying(strings.Join(s.rules, ", ")), len(judged), saying(strings.Join(judged, ", "))),
		"give one result for each rule of show_rules, under the same key")
}

func consistent(reply protocol.CheckReply) *fault {
	anyFalse := false
	for _, result := range reply.Results {
		if !result.Passed && strings.TrimSpace(result.Message) == "" {
			return failed("a false result has no message"+saying(result.Key), `give each failed rule an entry in "errmsgs"`)
		}
		anyFalse = anyFalse || !result.Passed
	}
	switch {
	case reply.Retval == protocol.RetvalOK && (anyFalse || reply.Unavailable):
		return failed("retval is 0 although a rule failed or went unchecked", "set retval to 1 when a rule fails, and to 2 when you could not check")
	case reply.Retval != protocol.RetvalOK && !anyFalse:
		return failed(fmt.Sprintf("retval is %d although every result is true", reply.Retval), "make the rule that refuses false, or set retval to 0")
	}
	return nil
}

// sameVerdict is for a request that means the same as the ordinary one.
func (s *strengthTrial) sameVerdict(request kvgroup.Entry, fix string) *fault {
	if f := s.judge(request); f != nil {
		return f
	}
	if s.last.Approves() != s.ordinary.Approves() && !s.unavailable {
		return failed("the verdict on the same password changed", fix)
	}
	return nil
}

// awkwardPasswords puts the awkward part early, so that a reader that stops
// there sees a password too short to approve.
func (s *strengthTrial) awkwardPasswords() {
	for _, probe := range []struct{ name, password string }{
		{"quotes", `k"'` + strongPassword},
		{"backslashes", `k\n\\` + strongPassword + `\`},
		{"KVGroup syntax in a password", `k" } { "retval" = "0"; # ` + strongPassword},
		{"shell and format characters", "k $x `: *?[ %s%n &|<> " + strongPassword},
		{"a line break", "k\n" + strongPassword},
		{"Unicode", "ké\u00a0ßЖ密🔑" + strongPassword},
	} {
		s.check(probe.name, func() *fault {
			if f := s.judge(pwcheck(probe.password)); f != nil {
				return f
			}
			if s.ordinary.Approves() && !s.last.Approves() && !s.last.Unavailable {
				return warned("it refuses a password that it approves without these characters",
					`unless a rule forbids them, read a value as UTF-8 up to the first " that is not escaped; \\ and \" are the only escapes`)
			}
			return nil
		})
	}
	s.check("a password of 1,024 characters", func() *fault {
		return s.judge(pwcheck(strings.Repeat(strongPassword, protocol.MaxPasswordLength)[:protocol.MaxPasswordLength]))
	})
}

// malformedRequests only warn, since a sound host never sends one.
func (s *strengthTrial) malformedRequests() {
	twice := pwcheck(strongPassword)
	twice.Entries = append(twice.Entries, kvgroup.Pair("password", strongPassword+"2"))
	cut, _, _ := strings.Cut(string(wire(pwcheck(strongPassword))), `"oldpassword"`)
	for _, probe := range []struct {
		name    string
		request []byte
	}{
		{"refuses a request without a password", wire(keeping(pwcheck(""), "userid", "username"))},
		{"refuses a request with two passwords", wire(twice)},
		{"refuses a request that is cut off", []byte(cut)},
		{"refuses empty input", nil},
	} {
		s.check(probe.name, func() *fault {
			const fix = `answer a request that you can't read with "retval" = "2" and an "errmsg"`
			a, f := s.sendSecret(probe.request)
			if f != nil && !f.final {
				return warned(f.problem, fix)
			}
			if reply, err := protocol.DecodeCheckReply(a.root); err == nil && reply.Approves() && a.ExitCode == 0 {
				return warned("it approves", fix)
			}
			return f
		})
	}
}

func (s *strengthTrial) keepsPasswords() *fault {
	if s.echoedOn == "" {
		return nil
	}
	return failed("it echoes a password on "+s.echoedOn, "leave passwords out of messages and logs; other hosts show and store them as they are")
}
