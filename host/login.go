package host

import (
	"context"

	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/plugins/protocol"
	"github.com/pwgate/pwgate/policy"
)

// LoginModule makes one exchange with a login-module plugin about a viewer. The
// words of a dialog are safe to print.
//
// It serves pwgate's own packages, and is not part of the kept API.
func (h *Host) LoginModule(ctx context.Context, plugin string, viewer policy.User, request protocol.LoginRequest) (protocol.LoginReply, error) {
	const longestState, longestText = 4096, 1024
	request.Viewer = wireUser(viewer)
	// A module may make up a code and send it by another way.
	call := runner.Call{MakesSecrets: true, Secrets: []string{request.State}}
	for _, token := range request.Tokens {
		call.Secrets = append(call.Secrets, token.Value)
	}
	reply, err := ask(ctx, h, plugin, request.Encode(), call, protocol.DecodeLoginReply)
	if err != nil {
		return protocol.LoginReply{}, err
	}
	longest := len(reply.Message)
	reply.Message = runner.Printable(reply.Message)
	for i, field := range reply.Fields {
		longest = max(longest, len(field.Label))
		reply.Fields[i].Label = runner.Excerpt(field.Label)
	}
	if len(reply.State) > longestState || longest > longestText {
		return protocol.LoginReply{}, pluginErrorf(plugin, "its state is over %d bytes, or a text of its dialog over %d", longestState, longestText)
	}
	return reply, nil
}

// Notify tells an event plugin of an event that concerns a user, and waits for
// it to exit. It need not reply.
//
// It serves pwgate's own packages, and is not part of the kept API.
func (h *Host) Notify(ctx context.Context, plugin string, user policy.User, event protocol.Event) error {
	event.User = wireUser(user)
	request, err := kvgroup.Marshal(kvgroup.Entries{event.Encode()}, kvgroup.V1)
	if err != nil {
		return pluginErrorf(plugin, "writing the request: %w", err)
	}
	output, err := h.transport.Run(ctx, plugin, runner.Call{Request: request})
	if err != nil {
		return &PluginError{err}
	}
	if output.ExitCode == 0 {
		return nil
	}
	document, _ := kvgroup.Parse(output.Stdout) // A reply is optional, and only adds to the error.
	reply, _ := document.Message()
	return exitError(plugin, output, reply.Entries.Value("errmsg"), runner.Call{})
}
