package runner

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"time"
)

const (
	// keptStderr is how much of stderr is kept for the caller.
	keptStderr = 16 << 10
	// flushGrace lets a filter that the plugin pipes its reply through, such as
	// tee, finish after the plugin itself has exited.
	flushGrace = 100 * time.Millisecond
)

// exchange runs program once, until it exits, floods or ctx ends.
func exchange(ctx context.Context, program Program, call Call) (Output, error) {
	if ctx.Err() != nil {
		return Output{}, context.Cause(ctx)
	}
	process, err := Start(program, call)
	if err != nil {
		return Output{}, err
	}
	defer process.Close()

	ctx, abort := context.WithCancelCause(ctx)
	defer abort(nil)
	go func() {
		// A plugin may answer without reading, so only its reply says whether it failed.
		_, _ = process.Stdin.Write(call.Request)
		if !call.HoldStdin {
			_ = process.Stdin.Close()
		}
	}()
	stdout := collect(process.Stdout, MaxOutput, abort)
	stderr := collect(process.Stderr, keptStderr, abort)

	select {
	case <-process.Exited():
		stdout.await(ctx, flushGrace)
	case <-ctx.Done():
	}
	process.Kill()
	stdout.finish(ctx)
	stderr.finish(ctx)

	cut := ctx.Err() != nil || stderr.kept.Len() == keptStderr
	var out Output
	if !call.MakesSecrets {
		out.Stderr = Printable(withoutEchoedPasswords(scrub(stderr.kept.String(), call.Secrets, cut)))
	}
	if ctx.Err() != nil {
		return out, context.Cause(ctx)
	}
	state := process.State()
	if state == nil || crashed(state) {
		return out, fmt.Errorf("%w (%v)", ErrCrashed, state)
	}
	out.Stdout, out.ExitCode = stdout.kept.Bytes(), state.ExitCode()
	return out, nil
}

// A collector drains one output stream of a plugin.
type collector struct {
	stream *os.File
	kept   bytes.Buffer
	done   chan struct{}
}

// collect keeps the first keep bytes of stream, and aborts past MaxOutput.
func collect(stream *os.File, keep int64, abort context.CancelCauseFunc) *collector {
	c := &collector{stream: stream, done: make(chan struct{})}
	go func() {
		defer close(c.done)
		kept, err := c.kept.ReadFrom(io.LimitReader(stream, keep))
		var dropped int64
		if err == nil && kept == keep {
			dropped, err = io.Copy(io.Discard, io.LimitReader(stream, MaxOutput+1-keep))
		}
		if err != nil {
			abort(fmt.Errorf("reading its output: %w", err))
		} else if kept+dropped > MaxOutput {
			abort(ErrFlood)
		}
	}()
	return c
}

// await waits for the end of the stream, at most for limit.
func (c *collector) await(ctx context.Context, limit time.Duration) {
	select {
	case <-c.done:
	case <-ctx.Done():
	case <-time.After(limit):
	}
}

// finish reads what is left. A process that could not be killed may hold the
// stream open, so the end of ctx ends the reading too.
func (c *collector) finish(ctx context.Context) {
	select {
	case <-c.done:
	case <-ctx.Done():
		c.await(context.WithoutCancel(ctx), flushGrace)
		_ = c.stream.Close()
		<-c.done
	}
}
