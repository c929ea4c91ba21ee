package protocol_test

import (
	"errors"
	"reflect"
	"strings"
	"testing"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/plugins/protocol"
)

func message(t *testing.T, text string) kvgroup.Entry {
	t.Helper()
	root, err := kvgroup.ReadMessage(strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	return root
}

func survives[M interface{ Encode() kvgroup.Entry }](t *testing.T, sent M, decode func(kvgroup.Entry) (M, error)) {
	t.Helper()
	if got, err := decode(sent.Encode()); err != nil || !reflect.DeepEqual(got, sent) {
		t.Errorf("sent %+v, got %+v, %v", sent, got, err)
	}
}

func TestMessagesSurviveEncoding(t *testing.T) {
	user := protocol.User{ID: "u1", Name: "A B", Attributes: []protocol.Attribute{{Name: "MAIL", Values: []string{"a", "b"}}}}
	survives(t, protocol.CheckRequest{Password: `p"\`, OldPassword: "o", User: user, AccountID: "a", TargetID: "t", TargetGroupID: "g", ResourceID: "r"}, protocol.DecodeCheckRequest)
	survives(t, protocol.NewCheckReply(protocol.Result{Key: "A", Passed: true}, protocol.Result{Key: "B", Message: "m"}), protocol.DecodeCheckReply)
	survives(t, protocol.CheckReply{Retval: 2, Unavailable: true, Message: "down"}, protocol.DecodeCheckReply)
	survives(t, protocol.RulesReply{Rules: []protocol.Rule{{Key: "A", Description: "d"}}}, protocol.DecodeRulesReply)
	survives(t, protocol.GenerateRequest{
		Count: 3, Requester: user, PolicyID: "P",
		Strength: kvgroup.Entries{kvgroup.Pair("MAXPAIR", "2")}, Policies: kvgroup.Entries{kvgroup.Group("policy", "P")},
	}, protocol.DecodeGenerateRequest)
	survives(t, protocol.GenerateReply{Passwords: []string{"a", "b"}}, protocol.DecodeGenerateReply)
	survives(t, protocol.LogoutRequest{Address: "https://h", Module: "m", SessionID: "s", UserID: "u"}, protocol.DecodeLogoutRequest)
	survives(t, protocol.LogoutReply{RedirectURL: "https://h", Parameters: []protocol.Parameter{{Name: "U", Value: "u"}}}, protocol.DecodeLogoutReply)
	survives(t, protocol.GetPasswordRequest{SessionID: "s", Recipient: user, Viewer: user}, protocol.DecodeGetPasswordRequest)
	survives(t, protocol.GetPasswordReply{Password: "p", Description: "d"}, protocol.DecodeGetPasswordReply)
}

func TestUnreadableCheckRequests(t *testing.T) {
	for _, text := range []string{
		`pwcheck = { userid = u }`,
		`pwcheck = { password = s3cret; PASSWORD = s3cret }`,
		`pwcheck = { password = { s3cret } }`,
		`s3cret = { password = s3cret }`,
		`pwcheck = { password = s3cret` + strings.Repeat("ä", 1019) + `}`,
	} {
		if _, err := protocol.DecodeCheckRequest(message(t, text)); err == nil || strings.Contains(err.Error(), "s3cret") {
			t.Errorf("%.50s: error %v", text, err)
		}
	}
}

func TestOnlyAnUnambiguousReplyApproves(t *testing.T) {
	for text, want := range map[string]bool{
		`{ retval = 0 }`:                                                  true,
		`{ results = { A = TRUE }; retval = 0 }`:                          true,
		`{ results = { A = true } }`:                                      false,
		`{ results = { A = true }; retval = 7 }`:                          false,
		`{ results = { A = false }; retval = 0 }`:                         false,
		`{ results = { A = maybe }; retval = 0 }`:                         false,
		`{ results = { A = true; A = false }; retval = 0 }`:               false,
		`{ results = { A = true }; RESULTS = { B = false }; retval = 0 }`: false,
		`{ results = false; retval = 0 }`:                                 false,
		`{ retval = 0; retval = 1 }`:                                      false,
		`{ retval = "" }`:                                                 false,
		`{ retval = 0; unavailable = true }`:                              false,
		`{ retval = 0; unavailable = perhaps }`:                           false,
	} {
		reply, err := protocol.DecodeCheckReply(message(t, text))
		if got := err == nil && reply.Approves(); got != want {
			t.Errorf("%s: approves %v, %v", text, got, err)
		}
	}
}

func TestNonZeroRetvalIsAFailure(t *testing.T) {
	_, err := protocol.DecodeGetPasswordReply(message(t, `{ password = p; retval = 1; errmsg = no }`))
	if failure := (*protocol.Failure)(nil); !errors.As(err, &failure) || *failure != (protocol.Failure{Retval: 1, Message: "no"}) {
		t.Errorf("error %v", err)
	}
}
