package host

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/plugins/protocol"
	"github.com/pwgate/pwgate/policy"
)

// PluginError says that a plugin failed to do its job. It holds no password.
type PluginError struct{ Err error }

func (e *PluginError) Error() string { return e.Err.Error() }
func (e *PluginError) Unwrap() error { return e.Err }

func pluginErrorf(plugin, format string, args ...any) error {
	return &PluginError{fmt.Errorf("plugin %s: %w", plugin, fmt.Errorf(format, args...))}
}

// send makes one exchange, and returns the reply's root group whatever the exit
// code.
func (h *Host) send(ctx context.Context, plugin string, request kvgroup.Entry, call runner.Call) (kvgroup.Entry, runner.Output, error) {
	var err error
	if call.Request, err = kvgroup.Marshal(kvgroup.Entries{request}, kvgroup.V1); err != nil {
		return kvgroup.Entry{}, runner.Output{}, pluginErrorf(plugin, "writing the request: %w", err)
	}
	output, err := h.transport.Run(ctx, plugin, call)
	if err != nil {
		return kvgroup.Entry{}, output, &PluginError{err}
	}
	document, err := kvgroup.Parse(output.Stdout)
	var reply kvgroup.Entry
	if err == nil {
		reply, err = document.Message()
	}
	switch {
	case err == nil:
		return reply, output, nil
	case output.ExitCode != 0:
		return reply, output, exitError(plugin, output, "", call)
	}
	return reply, output, pluginErrorf(plugin, "unreadable reply: %w", err)
}

func exitError(plugin string, output runner.Output, errmsg string, call runner.Call) error {
	said := runner.Excerpt(runner.Scrub(errmsg, call.Secrets) + " " + output.Stderr)
	if said == "" {
		return pluginErrorf(plugin, "exited with code %d", output.ExitCode)
	}
	return pluginErrorf(plugin, "exited with code %d: %s", output.ExitCode, said)
}

// ask makes an exchange that must succeed. Its error is a [*PluginError], which
// wraps a [*protocol.Failure] if the plugin declined in good order.
func ask[Reply any](ctx context.Context, h *Host, plugin string, request kvgroup.Entry, call runner.Call, decode func(kvgroup.Entry) (Reply, error)) (Reply, error) {
	var none Reply
	root, output, err := h.send(ctx, plugin, request, call)
	if err != nil {
		return none, err
	}
	// A reply may hold passwords that the plugin made up and then mentions.
	call.Secrets = append(passwordsIn(root), call.Secrets...)
	if output.ExitCode != 0 {
		return none, exitError(plugin, output, root.Entries.Value("errmsg"), call)
	}
	reply, err := decode(root)
	if failure := (*protocol.Failure)(nil); errors.As(err, &failure) {
		failure.Message = runner.Printable(runner.Scrub(failure.Message, call.Secrets))
		return none, pluginErrorf(plugin, "%w", failure)
	}
	if err != nil {
		return none, pluginErrorf(plugin, "unreadable reply: %w", err)
	}
	return reply, nil
}

// mentions reports whether text holds a secret in any case or escaped form.
func mentions(text string, secrets ...string) bool {
	lower := strings.ToLower(text)
	return runner.Scrub(text, secrets) != text || runner.Scrub(lower, secrets) != lower
}

func passwordsIn(reply kvgroup.Entry) []string {
	list, _ := reply.Entries.Find("randompasswords")
	var passwords []string
	for _, e := range append(reply.Entries.All("password"), list.Entries...) {
		if len(passwords) <= protocol.MaxPasswordsPerRequest {
			passwords = append(passwords, e.Value)
		}
	}
	return passwords
}

func wireUser(user policy.User) protocol.User {
	wire := protocol.User{ID: user.ID, Name: user.Name}
	for _, attribute := range user.Attributes {
		if _, sent := wire.Attribute(attribute.Name); !sent {
			wire.Attributes = append(wire.Attributes, protocol.Attribute{Name: attribute.Name, Values: user.Values(attribute.Name)})
		}
	}
	return wire
}
