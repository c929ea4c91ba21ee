package sdk_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pwgate/pwgate/plugins/protocol"
	"github.com/pwgate/pwgate/plugins/sdk"
)

const pwcheck = `pwcheck = { password = "s3cret\"" }`

func checking(check func(password string) (bool, error)) sdk.Plugin {
	return sdk.Plugin{Name: "p", Handler: sdk.Strength(sdk.Rule{
		Key: "K", Description: "be good",
		Check: func(_ context.Context, request protocol.CheckRequest) (bool, error) { return check(request.Password) },
	})}
}

func approve(string) (bool, error) { return true, nil }

func expect(t *testing.T, p sdk.Plugin, request string, args []string, wantCode int, want string) {
	t.Helper()
	var out strings.Builder
	code := sdk.Run(t.Context(), p, args, sdk.Streams{Stdin: strings.NewReader(request), Stdout: &out, Stderr: &out})
	if code != wantCode || !strings.Contains(out.String(), want) || strings.Contains(out.String(), "s3cret") {
		t.Errorf("exit %d, want %d with %q and no password:\n%s", code, wantCode, want, &out)
	}
}

func TestVerdictsExitZero(t *testing.T) {
	expect(t, checking(approve), pwcheck, nil, 0, `"retval" = "0"`)
	expect(t, checking(approve), `show_rules = {}`, nil, 0, `"K" = "be good"`)
	expect(t, checking(func(string) (bool, error) { return true, sdk.Refusal("be better") }), pwcheck, nil, 0, `"K" = "be better"`)
	expect(t, checking(func(p string) (bool, error) { return true, fmt.Errorf("no %q", p) }), pwcheck, nil, 0, `"unavailable" = "true"`)
	impossible := sdk.Generator(func(context.Context, protocol.GenerateRequest) (protocol.GenerateReply, error) {
		return protocol.GenerateReply{}, &protocol.Failure{Retval: protocol.RetvalRefused, Message: "conflict"}
	})
	expect(t, sdk.Plugin{Name: "p", Handler: impossible}, `{ requestpasswordnumber = 1 }`, nil, 0, `"retval" = "1"`)
}

func TestFaultsExitTwo(t *testing.T) {
	expect(t, checking(approve), `pwcheck = { password = "s3cret`, nil, 2, `"retval" = "2"`)
	expect(t, checking(approve), `pwcheck = {}`, nil, 2, "password is missing")
	expect(t, checking(func(p string) (bool, error) { panic(p) }), pwcheck, nil, 2, "crashed in sdk_test.go:")
	expect(t, checking(approve), "", []string{"s3cret"}, 2, "unknown arguments")
	expect(t, sdk.Plugin{Name: "p", Handler: sdk.Strength()}, pwcheck, nil, 2, "no rules")
}

func TestHelpAndVersion(t *testing.T) {
	expect(t, checking(approve), "", []string{"--help"}, 0, "standard\ninput")
	expect(t, checking(approve), "", []string{"--version"}, 0, "p "+sdk.Version())
}

func TestBadSettingsAreAnError(t *testing.T) {
	path := filepath.Join(t.TempDir(), "p.cfg")
	t.Setenv("PWGATE_PLUGIN_CONFIG", path)
	expect(t, checking(approve), pwcheck, nil, 2, "reading the settings")
	for text, want := range map[string]string{"p = { x = 1; };": `unknown key \"x\"`, "q = {};": "nearest valid key is p", "p = 1;": "expected a group"} {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		expect(t, checking(approve), pwcheck, nil, 2, want)
	}
}

func TestARefusalOutranksAnOutage(t *testing.T) {
	answering := func(key string, err error) sdk.Rule {
		return sdk.Rule{Key: key, Check: func(context.Context, protocol.CheckRequest) (bool, error) { return false, err }}
	}
	for _, refusal := range []error{nil, sdk.Refusal("be better")} {
		handler := sdk.Strength(answering("A", refusal), answering("B", os.ErrDeadlineExceeded))
		expect(t, sdk.Plugin{Name: "p", Handler: handler}, pwcheck, nil, 0, `"retval" = "1"`)
	}
}

func TestEvent(t *testing.T) {
	p := sdk.Plugin{Name: "p", Handler: sdk.Event(func(_ context.Context, event protocol.Event) error {
		if event.Name != "KNOWN" {
			return fmt.Errorf("cannot handle %s", event.Name)
		}
		return nil
	})}
	expect(t, p, `{ event = KNOWN }`, nil, 0, `"retval" = "0"`)
	expect(t, p, `{ event = OTHER }`, nil, 2, "cannot handle OTHER")
}
