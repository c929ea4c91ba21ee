package runner

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pwgate/pwgate/host/internal/runner/rogue"
)

func withRogue(t *testing.T, actions ...string) *Runner {
	t.Helper()
	dir := t.TempDir()
	rogue.Install(t, dir, "rogue", actions...)
	return &Runner{Dirs: []string{dir}, Timeout: time.Minute}
}

func TestRunMovesBytes(t *testing.T) {
	request := bytes.Repeat([]byte("\x00\xffpipe"), 200_000)
	out, err := withRogue(t, "echo", "warn note", "exit 7").Run(t.Context(), "rogue", Call{Request: request})
	if err != nil || !bytes.Equal(out.Stdout, request) || out.Stderr != "note" || out.ExitCode != 7 {
		t.Fatalf("got %d bytes, stderr %q, exit %d, %v", len(out.Stdout), out.Stderr, out.ExitCode, err)
	}
}

func TestRunLimits(t *testing.T) {
	for _, test := range []struct {
		name    string
		actions []string
		timeout time.Duration
		want    error
	}{
		{"never reads its request", []string{"say ok"}, 0, nil},
		{"output at the limit", []string{fmt.Sprint("pad ", MaxOutput)}, 0, nil},
		{"output past the limit", []string{fmt.Sprint("pad ", MaxOutput+1)}, 0, ErrFlood},
		{"floods and hangs", []string{"pad 9000000", "hang"}, 0, ErrFlood},
		{"floods stderr", []string{"say ok", "pad-stderr 9000000"}, 0, ErrFlood},
		{"answers and crashes", []string{"say ok", "crash"}, 0, ErrCrashed},
		{"answers and hangs", []string{"say ok", "hang"}, 200 * time.Millisecond, ErrTimeout},
		{"closes its streams and hangs", []string{"close", "hang"}, 200 * time.Millisecond, ErrTimeout},
	} {
		t.Run(test.name, func(t *testing.T) {
			t.Parallel()
			out, err := withRogue(t, test.actions...).Run(t.Context(), "rogue", Call{Request: make([]byte, 1<<20), Timeout: test.timeout})
			if !errors.Is(err, test.want) || (len(out.Stdout) == 0) != (err != nil) {
				t.Fatalf("got %d bytes and %v, want %v", len(out.Stdout), err, test.want)
			}
		})
	}
}

func TestNoProcessOutlivesAnExit(t *testing.T) {
	for _, child := range []string{"child", "child quiet", "child bare", "child detached", "child quiet detached"} {
		t.Run(child, func(t *testing.T) {
			t.Parallel()
			watch := rogue.NewWatch(t)
			out, err := withRogue(t, watch.Action(), child, "say ok").Run(t.Context(), "rogue", Call{})
			if err != nil || string(out.Stdout) != "ok" {
				t.Fatalf("got %q, %v", out.Stdout, err)
			}
			watch.Ended(2)
		})
	}
}

func TestCancellingEndsNestedHostsAndEscapedChildren(t *testing.T) {
	watch := rogue.NewWatch(t)
	r := withRogue(t, watch.Action(), "child detached bare", "nest inner")
	rogue.Install(t, r.Dirs[0], "inner", watch.Action(), "child", "child bare", "child quiet detached", "hang")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	failure := make(chan error, 1)
	go func() {
		_, err := r.Run(ctx, "rogue", Call{})
		failure <- err
	}()
	watch.Started(6)
	cancel()
	if err := <-failure; !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	watch.Ended(6)
}

func TestNestingIsBounded(t *testing.T) {
	out, err := withRogue(t, "say >", "nest rogue").Run(t.Context(), "rogue", Call{})
	if got := string(out.Stdout); err != nil || !strings.HasPrefix(got, ">>>>plugin rogue: refused: plugins are nested") {
		t.Fatalf("got %q, %v", got, err)
	}
}

func TestEnvironmentIsFixed(t *testing.T) {
	t.Setenv("PWGATE_DATABASE", "postgres://secret")
	t.Setenv("LD_PRELOAD", "")
	t.Setenv("NO_PROXY", "intranet")
	t.Setenv(configVariable, "the host's own")
	r := withRogue(t, "env")
	out, err := r.Run(t.Context(), "rogue", Call{Env: []string{"EXTRA=1"}})
	if err != nil {
		t.Fatal(err)
	}
	env := string(out.Stdout)
	for _, want := range []string{"NO_PROXY=intranet", "EXTRA=1", configVariable + "=" + filepath.Join(r.Dirs[0], "rogue.cfg")} {
		if !slices.Contains(strings.Split(env, "\n"), want) {
			t.Errorf("no %s in\n%s", want, env)
		}
	}
	if strings.Contains(env, "secret") || strings.Contains(env, "LD_PRELOAD") {
		t.Errorf("the host's environment leaked:\n%s", env)
	}
}

func TestStderrHoldsNoSecret(t *testing.T) {
	call := Call{Request: []byte(`"password" = "Zq\"7\\xyzzy"` + "\x1b[2J"), Secrets: []string{`Zq"7\xyzzy`}}
	out, err := withRogue(t, "leak", "crash").Run(t.Context(), "rogue", call)
	if want := `"password" = "[removed]"` + "\ufffd[2J"; out.Stderr != want || err == nil || !strings.HasSuffix(err.Error(), want) {
		t.Errorf("got %q, %v", out.Stderr, err)
	}

	out, err = withRogue(t, fmt.Sprint("pad-stderr ", keptStderr-4), `warn Zq"7\xyzzy`).Run(t.Context(), "rogue", call)
	if got := strings.TrimSpace(out.Stderr); err != nil || got != Removed {
		t.Errorf("a secret cut in two gave %q, %v", got, err)
	}
}

func TestExcerptSetsAHintApart(t *testing.T) {
	if got := Excerpt("no settings\nhint: write some\n"); got != "no settings; hint: write some" {
		t.Errorf("got %q", got)
	}
}
