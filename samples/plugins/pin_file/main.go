// Command pin_file is a login module in Go: it makes up a PIN, leaves it in a
// spool folder for a mailer or an SMS gateway to send, and asks the user for it.
package main

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"os"
	"strings"

	"github.com/pwgate/pwgate/plugins/protocol"
	"github.com/pwgate/pwgate/plugins/sdk"
)

func main() { sdk.Main(sdk.Plugin{Name: "pin_file", Handler: sdk.LoginModule(verify)}) }

func verify(_ context.Context, request protocol.LoginRequest) (protocol.LoginReply, error) {
	if request.State == "" {
		return sendPIN(request)
	}
	typed := strings.ToUpper(strings.TrimSpace(request.Token("pin")))
	if subtle.ConstantTimeCompare([]byte(typed), []byte(request.State)) == 1 {
		return protocol.LoginReply{Status: protocol.LoginSuccess}, nil
	}
	return protocol.LoginReply{Status: protocol.LoginFailed}, nil
}

func sendPIN(request protocol.LoginRequest) (protocol.LoginReply, error) {
	// The host keeps the state encrypted, and only as long as the login.
	reply := protocol.LoginReply{
		Status: protocol.LoginNeedTokens, State: rand.Text()[:8], Message: "A PIN is on its way to you.",
		Fields: []protocol.DialogField{{Name: "pin", Label: "PIN"}},
	}
	if request.Parameter("spool") == "" {
		return reply, errors.New("the parameter spool is missing")
	}
	// Nobody is sent a PIN, but is asked for one like everybody else.
	if request.Viewer.ID == "" {
		return reply, nil
	}
	file, err := os.CreateTemp(request.Parameter("spool"), "*.pin")
	if err != nil {
		return reply, err
	}
	_, err = file.WriteString(request.Viewer.ID + "\n" + reply.State + "\n")
	return reply, errors.Join(err, file.Close())
}
