package host

import (
	"context"

	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/plugins/protocol"
	"github.com/pwgate/pwgate/policy"
)

// GetPassword asks the home's get_password_plugin for the password of a
// help-desk reset. The caller still has to check it. The description is safe to
// show: one that gives the password away is an error.
func (h *Host) GetPassword(ctx context.Context, sessionID string, recipient, viewer policy.User) (protocol.GetPasswordReply, error) {
	plugin := h.home.Settings.GetPasswordPlugin
	request := protocol.GetPasswordRequest{SessionID: sessionID, Recipient: wireUser(recipient), Viewer: wireUser(viewer)}
	reply, err := ask(ctx, h, plugin, request.Encode(), runner.Call{MakesSecrets: true}, protocol.DecodeGetPasswordReply)
	if err != nil {
		return protocol.GetPasswordReply{}, err
	}
	reply.Description = runner.Printable(reply.Description)
	if mentions(reply.Description, reply.Password) {
		return protocol.GetPasswordReply{}, pluginErrorf(plugin, "its description holds the password")
	}
	return reply, nil
}
