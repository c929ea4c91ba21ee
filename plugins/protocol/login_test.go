package protocol

import (
	"reflect"
	"testing"
	"time"

	"github.com/pwgate/pwgate/kvgroup"
)

func survivesTheWire[Message interface{ Encode() kvgroup.Entry }](t *testing.T, sent Message, decode func(kvgroup.Entry) (Message, error)) {
	t.Helper()
	text, err := kvgroup.Marshal(kvgroup.Entries{sent.Encode()}, kvgroup.V1)
	if err != nil {
		t.Fatal(err)
	}
	document, err := kvgroup.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	if got, err := decode(document[0]); err != nil || !reflect.DeepEqual(got, sent) {
		t.Errorf("sent %+v, got %+v, %v", sent, got, err)
	}
}

func TestLoginMessagesSurviveTheWire(t *testing.T) {
	const awkward = "\"\n} \\ é😀"
	user := User{ID: "u1", Name: awkward, Attributes: []Attribute{{"email", []string{"a", "b"}}}}
	survivesTheWire(t, Event{Name: "E", Time: time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC), User: user, Address: "::1", Chain: "C", Module: "m", Detail: awkward}, DecodeEvent)
	survivesTheWire(t, LoginRequest{Chain: "C"}, DecodeLoginRequest)
	survivesTheWire(t, LoginRequest{
		Chain: "C", Module: "m", SessionID: "s", Address: "::1", Viewer: user, State: awkward,
		Parameters: []Parameter{{"a", "b"}}, Tokens: []Parameter{{"pin", awkward}, {"empty", ""}},
	}, DecodeLoginRequest)
	survivesTheWire(t, LoginReply{Status: LoginFailed}, DecodeLoginReply)
	survivesTheWire(t, LoginReply{Status: LoginNeedTokens, Message: awkward, State: awkward, Fields: []DialogField{{"pin", "PIN", true}, {"where-2", "", false}}}, DecodeLoginReply)
}
