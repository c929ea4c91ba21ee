package getpassword

import (
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/pwgate/pwgate/plugins/protocol"
)

var request = protocol.GetPasswordRequest{
	Viewer: protocol.User{ID: "desk"},
	Recipient: protocol.User{ID: "jdoe42", Name: "Zoe\u0308 $(id) Doe", Attributes: []protocol.Attribute{
		{Name: "SSN", Values: []string{"123-45-6789", "second"}},
		{Name: "mobile phone", Values: []string{" +1 555 0100 "}},
		{Name: "blank", Values: []string{" "}},
		{Name: "lines", Values: []string{"a\nb"}},
		{Name: "long", Values: []string{strings.Repeat("x", 600)}},
	}},
}

// ask answers the request under the settings, which it writes to dir.
func ask(t *testing.T, dir, settings string) (protocol.GetPasswordReply, error) {
	t.Helper()
	file := filepath.Join(dir, "getpassword.cfg")
	if err := os.WriteFile(file, []byte("getpassword = {"+settings+"};"), 0o600); err != nil {
		t.Fatal(err)
	}
	handler, err := Plugin().Load(file)
	if err != nil {
		return protocol.GetPasswordReply{}, err
	}
	root, err := handler(t.Context(), request.Encode())
	if err != nil {
		return protocol.GetPasswordReply{}, err
	}
	return protocol.DecodeGetPasswordReply(root)
}

func TestTemplates(t *testing.T) {
	for template, want := range map[string]string{
		"Tmp-{SSN:first6}{ID:last2}":     "Tmp-123-4542",
		"{ssn:digits:first6}":            "123456",
		"{Name:letters:upper:first4}!":   "ZOËI!",
		"{{{id}}}{ NAME : Last3 :lower}": "{jdoe42}doe",
		"<{mobile phone}>":               "<+1 555 0100>",
	} {
		reply, err := ask(t, t.TempDir(), `description = "Ask."; template = "`+template+`"`)
		if err != nil || reply.Password != want || reply.Description != "Ask." {
			t.Errorf("%s gives %+v, %v; want %s", template, reply, err, want)
		}
	}
}

func TestErrors(t *testing.T) {
	for settings, want := range map[string]string{
		``:                                "neither template nor deliver",
		`template = ""`:                   "empty",
		`template = "s3cret{ID"`:          "no partner",
		`template = "s3cret}"`:            "no partner",
		`template = "{a{ID}"`:             "no partner",
		`template = "{}"`:                 "no name",
		`template = "{ID:first0}"`:        "unknown edit",
		`template = "{ID:frist2}"`:        "unknown edit",
		`template = "s3cret{PIN}"`:        "has no PIN",
		`template = "s3cret{blank}"`:      "has no blank",
		`template = "s3cret{SSN:last12}"`: "too short",
		`template = "{NAME:digits}"`:      "too short",
		`template = "{lines}"`:            "control character",
		`template = "{long}{long}"`:       "longer than 1024",
		`template = "{ID}"; length = 20`:  "length can't be used with template",
		`deliver = {}`:                    "expected a program",
		`deliver = "send --key s3cret"`:   "{ program; argument; }",
		`templat = x`:                     "nearest valid key is template",

		`template = s3cret; description = "It is s3cret."`: "would show the password",
	} {
		_, err := ask(t, t.TempDir(), settings)
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "s3cret") || strings.Contains(err.Error(), "6789") {
			t.Errorf("%s: got %v, want %q and no part of the password", settings, err, want)
		}
	}
}

func withScript(t *testing.T, body string) string {
	if runtime.GOOS == "windows" {
		t.Skip("needs sh")
	}
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "send.sh"), []byte("#!/bin/sh\n"+body), 0o700); err != nil {
		t.Fatal(err)
	}
	return dir
}

func TestDelivery(t *testing.T) {
	t.Setenv("PWGATE_ATTR_EMAIL", "someone else's")
	dir := withScript(t, `read -r password
echo "$password|$*|$PWGATE_RECIPIENT_ID|$PWGATE_RECIPIENT_NAME|$PWGATE_VIEWER_ID|$PWGATE_ATTR_MOBILE_PHONE|$PWGATE_ATTR_EMAIL" >sent`)
	reply, err := ask(t, dir, `deliver = { send.sh; "a, b" }; length = 20`)
	if err != nil {
		t.Fatal(err)
	}
	sent, err := os.ReadFile(filepath.Join(dir, "sent"))
	if want := reply.Password + "|a, b|jdoe42|Zoe\u0308 $(id) Doe|desk| +1 555 0100 |\n"; string(sent) != want || len(reply.Password) != 20 {
		t.Errorf("delivered %q (%v), want %q with 20 characters of password", sent, err, want)
	}
}

func TestFailedDeliveryGivesNoPassword(t *testing.T) {
	for _, c := range []struct{ body, settings, want string }{
		{"tee /dev/stderr; exit 7", "deliver = send.sh", "the delivery failed: exit status 7"},
		{"sleep 60", "deliver = { sh; send.sh }; timeout = 0.1", "the delivery failed: the command took longer than 100ms"},
	} {
		if _, err := ask(t, withScript(t, c.body), c.settings); err == nil || err.Error() != c.want {
			t.Errorf("%s: got %v, want %s", c.body, err, c.want)
		}
	}
}

func TestRandomPasswordsHoldEveryClass(t *testing.T) {
	source := random{length: 8}
	if err := source.load(); err != nil {
		t.Fatal(err)
	}
	seen := map[string]bool{}
	for range 50 {
		drawn, err := source.draw(t.Context(), request.Recipient)
		if err != nil || seen[drawn] || strings.ContainsAny(drawn, "Il1Oo0") || drawn == strings.ToLower(drawn) ||
			drawn == strings.ToUpper(drawn) || !strings.ContainsAny(drawn, "23456789") || !strings.ContainsAny(drawn, "!+-=?@") {
			t.Fatalf("drew %q, %v", drawn, err)
		}
		seen[drawn] = true
	}
}

func TestDeliveredPasswordMeetsThePolicySetting(t *testing.T) {
	dir := withScript(t, "")
	text := `policy PIN = { rules = { regex = "^[A-Z]{3}-[0-9]{9}$"; }; generate = { style = random; }; };`
	if err := os.WriteFile(filepath.Join(dir, "pin.cfg"), []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	reply, err := ask(t, dir, "deliver = send.sh; policy = pin.cfg")
	if err != nil || !regexp.MustCompile(`^[A-Z]{3}-[0-9]{9}$`).MatchString(reply.Password) {
		t.Errorf("got %+v, %v", reply, err)
	}
	for _, settings := range []string{"policy = absent.cfg", "policy = pin.cfg; length = 13"} {
		if _, err := ask(t, dir, "deliver = send.sh;"+settings); err == nil {
			t.Errorf("%s: no error", settings)
		}
	}
}
