// Package runner finds plugin programs and runs them within limits. It moves
// bytes only: what a reply means is for the caller to decide.
package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"
)

const (
	// DefaultTimeout applies when neither the call nor the runner sets one.
	DefaultTimeout = 10 * time.Second
	// MaxOutput is the most a plugin may write to each of stdout and stderr.
	MaxOutput = 4 << 20
)

// Errors that callers can tell apart with errors.Is.
var (
	ErrNotFound = errors.New("not found")
	ErrRefused  = errors.New("refused")
	ErrTimeout  = errors.New("timed out")
	ErrFlood    = errors.New("wrote more than 4 MiB")
	ErrCrashed  = errors.New("crashed")
)

// A Runner runs the plugins of some folders. It keeps no state, so it sees new
// files at once and is safe for concurrent use.
type Runner struct {
	// Dirs are searched in order: the home's plugin folder, then the executable's.
	Dirs []string
	// Programs maps an extension, with its dot, to an interpreter and its
	// arguments. Without an entry, .py and .sh files run under the program of
	// their #! line, or else Python and sh.
	Programs map[string][]string
	// Timeout bounds a call that sets none.
	Timeout time.Duration
	// Pins maps a plugin's name to the SHA-256 of its file, in hex.
	Pins map[string]string
}

// A Caller runs plugins as a Runner does. Its errors hold none of a call's secrets.
type Caller interface {
	Run(ctx context.Context, name string, call Call) (Output, error)
}

// A Call is one exchange with a plugin.
type Call struct {
	Request []byte
	// Timeout overrides the runner's.
	Timeout time.Duration
	// Secrets are removed from stderr and from errors.
	Secrets []string
	// MakesSecrets withholds stderr, because the plugin may write a password there
	// that it made up and that the host therefore cannot remove.
	MakesSecrets bool
	// Config is the plugin's settings file, in place of the NAME.cfg found in Dirs.
	Config string
	// Env adds KEY=VALUE entries to the fixed environment. It must hold no secret.
	Env []string
	// HoldStdin leaves stdin open after the request, as another host may.
	HoldStdin bool
}

// Output is what a plugin left behind.
type Output struct {
	// Stdout is untouched, so it may hold secrets.
	Stdout []byte
	// Stderr is the start of what the plugin wrote there, safe to log and print.
	Stderr   string
	ExitCode int
}

// Run sends one request to the named plugin and collects its output. A non-zero
// exit is not an error; a refusal, timeout, flood or fatal signal is, and then
// only Stderr is set. No process of the plugin outlives the call.
func (r *Runner) Run(ctx context.Context, name string, call Call) (Output, error) {
	program, err := r.Find(name)
	if err != nil {
		return Output{}, err
	}
	ctx, cancel := r.WithTimeout(ctx, call)
	defer cancel()
	out, err := exchange(ctx, program, call)
	if err == nil {
		return out, nil
	}
	if out.Stderr == "" || errors.Is(err, ErrFlood) {
		return out, fmt.Errorf("plugin %s: %w", name, err)
	}
	return out, fmt.Errorf("plugin %s: %w; it wrote: %s", name, err, Excerpt(out.Stderr))
}

// WithTimeout bounds ctx by the time that call may take. When that runs out,
// the context's cause is an ErrTimeout.
func (r *Runner) WithTimeout(ctx context.Context, call Call) (context.Context, context.CancelFunc) {
	limit := cmp.Or(call.Timeout, r.Timeout, DefaultTimeout)
	return context.WithTimeoutCause(ctx, limit, timeoutError(limit))
}

type timeoutError time.Duration

func (e timeoutError) Error() string { return "timed out after " + time.Duration(e).String() }

func (timeoutError) Is(target error) bool { return target == ErrTimeout }

// Excerpt shortens scrubbed text to one line that fits in an error.
func Excerpt(text string) string {
	const limit = 300
	text = strings.ReplaceAll(Printable(text), "\nhint: ", "; hint: ")
	line := strings.Join(strings.Fields(text), " ")
	if len(line) <= limit {
		return line
	}
	return strings.ToValidUTF8(line[:limit], "") + "…"
}
