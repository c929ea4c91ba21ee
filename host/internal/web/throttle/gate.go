package throttle

import (
	"context"
	"sync/atomic"
	"time"
)

// A Gate lets a fixed number of requests work, keeps a fixed number waiting, and
// turns the rest away at once.
type Gate struct {
	working     chan struct{}
	waiting     atomic.Int64
	mostWaiting int64
	patience    time.Duration
}

// NewGate returns a gate at which nobody waits longer than patience.
func NewGate(working, waiting int, patience time.Duration) *Gate {
	return &Gate{working: make(chan struct{}, working), mostWaiting: int64(waiting), patience: patience}
}

// Enter reports whether the caller got a place, which it must then Leave.
func (g *Gate) Enter(ctx context.Context) bool {
	select {
	case g.working <- struct{}{}:
		return true
	default:
	}
	defer g.waiting.Add(-1)
	if g.waiting.Add(1) > g.mostWaiting {
		return false
	}
	ctx, cancel := context.WithTimeout(ctx, g.patience)
	defer cancel()
	select {
	case g.working <- struct{}{}:
		return true
	case <-ctx.Done():
		return false
	}
}

// Leave gives a place back.
func (g *Gate) Leave() { <-g.working }
