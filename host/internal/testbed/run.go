package testbed

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"
)

// closedProxy refuses every request. Programs bypass a proxy for loopback, so
// only a call that would have left the machine arrives here.
var closedProxy = sync.OnceValue(func() string {
	return httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		http.Error(w, "tests stay on loopback", http.StatusForbidden)
	})).URL
})

// Env returns a small environment for an executable under test. PWGATE_HOME is
// an empty folder, which hides /etc/pwgate, and HTTP reaches loopback only.
func Env(tb testing.TB) []string {
	tb.Helper()
	env := []string{"PWGATE_HOME=" + tb.TempDir(), "HOME=" + tb.TempDir(), "LANG=C.UTF-8"}
	for _, name := range []string{"HTTP_PROXY", "HTTPS_PROXY", "http_proxy", "https_proxy"} {
		env = append(env, name+"="+closedProxy())
	}
	for _, name := range []string{"PATH", "PATHEXT", "SYSTEMROOT", "TMPDIR", "TMP", "TEMP"} {
		if value, ok := os.LookupEnv(name); ok {
			env = append(env, name+"="+value)
		}
	}
	return env
}

// Command describes one run of a program.
type Command struct {
	Path  string
	Args  []string
	Stdin string
	Env   []string // added to [Env], and winning over it
	Dir   string
}

// Result is what a finished program left behind.
type Result struct {
	Stdout, Stderr string
	Code           int // -1 after a signal
}

// Cmd prepares the command for a caller that starts it itself. A program that
// is still running when the test ends is killed.
func (c Command) Cmd(tb testing.TB) *exec.Cmd {
	tb.Helper()
	cmd := exec.CommandContext(tb.Context(), c.Path, c.Args...)
	cmd.Env = append(Env(tb), c.Env...)
	cmd.Dir = c.Dir
	cmd.WaitDelay = 10 * time.Second
	if c.Stdin != "" {
		cmd.Stdin = strings.NewReader(c.Stdin)
	}
	return cmd
}

// Run runs the command to its end. No exit code fails the test.
func (c Command) Run(tb testing.TB) Result {
	tb.Helper()
	var stdout, stderr strings.Builder
	cmd := c.Cmd(tb)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	code, err := ExitCode(cmd.Run())
	check(tb, err)
	return Result{Stdout: stdout.String(), Stderr: stderr.String(), Code: code}
}

// Pwgate runs the pwgate command on a home.
func Pwgate(tb testing.TB, home, stdin string, args ...string) Result {
	tb.Helper()
	return Command{Path: Executable(tb, "pwgate"), Args: args, Stdin: stdin, Env: []string{"PWGATE_HOME=" + home}}.Run(tb)
}

// Want ends the test unless the program exited with code.
func (r Result) Want(tb testing.TB, code int) Result {
	tb.Helper()
	if r.Code != code {
		tb.Fatalf("exit code %d, want %d\nstdout:\n%s\nstderr:\n%s", r.Code, code, r.Stdout, r.Stderr)
	}
	return r
}

// ExitCode splits the error of a finished command into its exit code and any
// failure to run it at all.
func ExitCode(runErr error) (int, error) {
	if exit, ok := errors.AsType[*exec.ExitError](runErr); ok {
		return exit.ExitCode(), nil
	}
	return 0, runErr
}
