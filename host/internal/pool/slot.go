package pool

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"time"

	"github.com/pwgate/pwgate/host/internal/runner"
)

const (
	firstBackoff   = 100 * time.Millisecond
	longestBackoff = 30 * time.Second
)

// A slot is the place of one plugin's resident, through its restarts.
type slot struct {
	pool *Pool
	name string
	call runner.Call // without a request

	mu sync.Mutex
	// launch is nil for a one-shot plugin. It holds until one of files changes.
	launch    *launch
	files     stamps
	current   *instance
	backoff   time.Duration
	notBefore time.Time
}

// An instance is one run of a resident.
type instance struct {
	// ready is closed when the start is over. If it failed, connection is nil.
	ready      chan struct{}
	connection *connection
	stop       context.CancelFunc
	// calls in flight, guarded by the slot's mutex.
	calls int
}

// acquire returns a connected instance to be released after the call, or nil
// if the call is to be one-shot.
func (s *slot) acquire(ctx context.Context) *instance {
	s.mu.Lock()
	s.refresh()
	if s.current == nil && s.launch != nil && !time.Now().Before(s.notBefore) {
		s.start(*s.launch)
	}
	in := s.current
	if in != nil {
		in.calls++
	}
	s.mu.Unlock()
	if in == nil {
		return nil
	}
	select {
	case <-in.ready:
		if in.connection != nil {
			return in
		}
	case <-ctx.Done():
	}
	s.release(in, context.Canceled)
	return nil
}

// release ends a call whose outcome was err.
func (s *slot) release(in *instance, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	in.calls--
	switch {
	case in != s.current:
		s.retire(in)
	case err == nil:
		s.backoff = 0
	case errors.Is(err, runner.ErrTimeout), errors.Is(err, runner.ErrFlood), errors.Is(err, runner.ErrCrashed):
		s.fail(in, err)
	}
}

// refresh looks the plugin up again if any of its files has changed.
func (s *slot) refresh() {
	if s.files != nil && s.files.unchanged() {
		return
	}
	if s.current != nil {
		s.retire(s.current)
	}
	s.launch, s.files = plan(s.pool.runner, s.name, s.call.Config)
	s.backoff, s.notBefore = 0, time.Time{}
}

// retire sends no more calls to in, and stops it once it has none.
func (s *slot) retire(in *instance) {
	if s.current == in {
		s.current = nil
	}
	if in.calls == 0 {
		in.stop()
	}
}

// fail retires in and puts off its successor.
func (s *slot) fail(in *instance, cause error) {
	if s.current == in && s.pool.ctx.Err() == nil {
		s.backoff = cmp.Or(min(2*s.backoff, longestBackoff), firstBackoff)
		s.notBefore = time.Now().Add(s.backoff)
		s.pool.log.Warn("resident plugin failed; it runs one-shot until its restart", "plugin", s.name, "error", cause, "restart_in", s.backoff)
	}
	s.retire(in)
}

func (s *slot) start(l launch) {
	ctx, stop := context.WithCancel(s.pool.ctx)
	in := &instance{ready: make(chan struct{}), stop: stop}
	if s.pool.background(func() { s.supervise(ctx, in, l) }) {
		s.current = in
	} else {
		stop()
	}
}

// supervise runs an instance from its start until ctx ends or it dies.
func (s *slot) supervise(ctx context.Context, in *instance, l launch) {
	c, err := connect(ctx, s.pool.runner, l, s.call)
	if err != nil {
		s.locked(func() { s.fail(in, err) })
		close(in.ready)
		return
	}
	defer c.close()
	in.connection = c
	close(in.ready)

	expiry := time.AfterFunc(s.pool.lifetime, func() { s.locked(func() { s.retire(in) }) })
	defer expiry.Stop()
	select {
	case <-ctx.Done():
	case <-c.process.Exited():
	}
	s.locked(func() { s.fail(in, runner.ErrCrashed) }) // Unless it was retired or the pool closed.
}

func (s *slot) locked(action func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	action()
}

func (s *slot) pid() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.current == nil {
		return 0
	}
	select {
	case <-s.current.ready:
		return s.current.connection.process.PID()
	default:
		return 0
	}
}
