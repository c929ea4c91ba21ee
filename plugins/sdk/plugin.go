// Package sdk turns a Go function into a plugin.
//
// To write a strength plugin, list its rules with [Strength] and pass the
// result to [Main]. [Generator], [Logout], [GetPassword], [LoginModule] and
// [Event] serve the other plugin points. The SDK reads the request and the
// settings, writes the reply, survives a panic, and answers --help and --version.
package sdk

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/plugins/protocol"
)

// version is set by the linker.
var version = "devel"

// Version returns the version of pwgate that the program was built from.
//
// It serves pwgate's own packages, and is not part of the kept API.
func Version() string { return version }

// Handler answers one request. It must be safe for concurrent use, since a
// resident plugin answers many.
//
// An error gives retval 2 and exit code 2. A [*protocol.Failure] with retval 1
// is a verdict, and exits 0.
type Handler func(ctx context.Context, request kvgroup.Entry) (reply kvgroup.Entry, err error)

// Plugin describes a plugin. It sets either Handler or Configure.
type Plugin struct {
	// Name is the executable's name, and the key of its settings.
	Name string
	// Help says what the plugin does, for --help.
	Help string
	// Handler serves a plugin that has no settings.
	Handler Handler
	// Configure makes the handler of a plugin that has settings. They are empty
	// if there is no settings file. Read them with [kvgroup.Entries.Bind].
	Configure func(settings kvgroup.Entries) (Handler, error)
	// Commands are things an administrator can do by hand. A host passes no
	// arguments, so it never starts one.
	Commands []Command
}

// Command is a mode of a plugin that a command-line flag selects.
type Command struct {
	// Flag is written with its dashes: "--diagnose".
	Flag string
	Help string
	// Run does the work and returns the exit code.
	Run func(ctx context.Context, settings kvgroup.Entries, streams Streams) int
}

// Streams are a plugin's standard input, output and error.
type Streams struct {
	Stdin          io.Reader
	Stdout, Stderr io.Writer
}

// Load reads the settings and returns the plugin's handler. An empty configPath
// stands for the usual file: the one in PWGATE_PLUGIN_CONFIG, else NAME.cfg
// beside the executable if it exists.
func (p Plugin) Load(configPath string) (handler Handler, err error) {
	defer recoverInto(&err)
	settings, err := p.settings(configPath)
	if err != nil {
		return nil, err
	}
	if p.Configure != nil {
		return p.Configure(settings)
	}
	if p.Handler == nil {
		return nil, errors.New("the plugin has neither a Handler nor Configure")
	}
	return p.Handler, settings.Bind()
}

// Answer reads one request and returns the text of the reply and the exit code.
// Whatever goes wrong, there is a reply.
func (h Handler) Answer(ctx context.Context, input io.Reader) (reply []byte, exitCode int) {
	request, err := kvgroup.ReadMessage(input)
	if err != nil {
		return refuse(fmt.Errorf("unreadable request: %w", err))
	}
	root, err := h.callSafely(ctx, request)
	if err == nil {
		reply, err = kvgroup.Marshal(kvgroup.Entries{root}, kvgroup.V1)
	}
	if err != nil {
		return refuse(withoutPasswords(err, request))
	}
	return reply, 0
}

func (h Handler) callSafely(ctx context.Context, request kvgroup.Entry) (reply kvgroup.Entry, err error) {
	defer recoverInto(&err)
	return h(ctx, request)
}

// unreadable is a fault in the request. Its text is ours and holds no password.
type unreadable struct{ cause error }

func (u unreadable) Error() string { return "unreadable request: " + u.cause.Error() }

// withoutPasswords guards against an author's error that quotes the request.
func withoutPasswords(err error, request kvgroup.Entry) error {
	if errors.As(err, new(unreadable)) {
		return err
	}
	failure := toFailure(err)
	failure.Message = redact(failure.Message, request.Entries.Value("password"), request.Entries.Value("oldpassword"))
	return &failure
}

func redact(text string, passwords ...string) string {
	for _, password := range passwords {
		quoted := fmt.Sprintf("%q", password)
		if password != "" && (strings.Contains(text, password) || strings.Contains(text, quoted[1:len(quoted)-1])) {
			// Cutting the password out could give it away by the gap it leaves.
			return "the plugin failed, and its message is withheld"
		}
	}
	return text
}

func toFailure(err error) protocol.Failure {
	if failure := (*protocol.Failure)(nil); errors.As(err, &failure) && failure.Retval != protocol.RetvalOK {
		return *failure
	}
	return protocol.Failure{Retval: protocol.RetvalError, Message: err.Error()}
}

func refuse(err error) (reply []byte, exitCode int) {
	const longestMessage = 4096
	failure := toFailure(err)
	failure.Message = strings.ToValidUTF8(failure.Message[:min(len(failure.Message), longestMessage)], "?")
	reply, _ = kvgroup.Marshal(kvgroup.Entries{failure.Encode()}, kvgroup.V1) // Short and valid, so it cannot fail.
	if failure.Retval == protocol.RetvalRefused {
		return reply, 0
	}
	return reply, exitError
}
