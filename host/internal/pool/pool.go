// Package pool keeps plugins running between calls, for hosts that make many.
// A plugin that can't be resident, or whose resident is down, is run one-shot,
// so the pool changes the cost of a call and never its answer.
package pool

import (
	"context"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"time"

	"github.com/pwgate/pwgate/host/internal/runner"
)

// A Pool stands in for a runner. It is safe for concurrent use.
type Pool struct {
	runner *runner.Runner
	log    *slog.Logger
	// lifetime bounds how long a resident keeps what it has read, leaked or
	// been told, and ends those that are no longer called.
	lifetime time.Duration

	// ctx ends with Close, and every resident with it.
	ctx       context.Context
	cancel    context.CancelFunc
	residents sync.WaitGroup

	mu    sync.Mutex
	slots map[slotKey]*slot
}

// slotKey is everything that a resident is started with.
type slotKey struct{ name, config, env string }

// New returns an empty pool that finds, pins and limits plugins as r does. It
// reports failed residents to log, which may be nil.
func New(r *runner.Runner, log *slog.Logger) *Pool {
	if log == nil {
		log = slog.New(slog.DiscardHandler)
	}
	ctx, cancel := context.WithCancel(context.Background())
	return &Pool{runner: r, log: log, lifetime: time.Minute, ctx: ctx, cancel: cancel, slots: map[slotKey]*slot{}}
}

// Run is [runner.Runner.Run], except that a resident's stderr is not returned:
// it can't be tied to a call, and so can't be cleared of passwords.
//
// A call that a resident fails is not repeated, as it may have had an effect.
func (p *Pool) Run(ctx context.Context, name string, call runner.Call) (runner.Output, error) {
	ctx, cancel := p.runner.WithTimeout(ctx, call)
	defer cancel()
	s := p.slot(name, call)
	in := s.acquire(ctx)
	if in == nil {
		return p.runner.Run(ctx, name, call)
	}
	out, err := in.connection.exchange(ctx, call.Request)
	s.release(in, err)
	if err != nil {
		return runner.Output{}, fmt.Errorf("plugin %s: %w", name, err)
	}
	return out, nil
}

// PID returns the process that would serve the call, or 0 if none does.
func (p *Pool) PID(name string, call runner.Call) int { return p.slot(name, call).pid() }

// Close ends every resident, and with it the calls that it is answering. Later
// calls are one-shot.
func (p *Pool) Close() error {
	p.mu.Lock()
	p.cancel()
	p.mu.Unlock()
	p.residents.Wait()
	return nil
}

func (p *Pool) slot(name string, call runner.Call) *slot {
	key := slotKey{name, call.Config, strings.Join(call.Env, "\x00")}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.slots[key] == nil {
		p.slots[key] = &slot{pool: p, name: name, call: runner.Call{Config: call.Config, Env: call.Env}}
	}
	return p.slots[key]
}

// background runs task unless the pool is closed. Close waits for it.
func (p *Pool) background(task func()) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.ctx.Err() != nil {
		return false
	}
	p.residents.Go(task)
	return true
}
