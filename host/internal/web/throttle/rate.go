// Package throttle bounds how often one client may ask, and how much work runs
// at once. Its memory does not grow with the number of clients.
package throttle

import (
	"hash/maphash"
	"net/netip"
	"sync/atomic"
	"time"
)

// Clients are hashed into this many budgets. The seed is random, so that nobody
// can choose whose budget they share.
const budgets = 1 << 16

// Burst is how far ahead of its rate a client may get.
const Burst = 10 * time.Second

// A Limiter gives each client address a steady rate, by the generic cell rate
// algorithm. It is safe for concurrent use.
type Limiter struct {
	seed  maphash.Seed
	start time.Time
	// paidUntil is, for each budget, the time since start that its requests have used up.
	paidUntil [budgets]atomic.Int64
}

// NewLimiter returns a limiter in which every client has its whole burst.
func NewLimiter() *Limiter { return &Limiter{seed: maphash.MakeSeed(), start: time.Now()} }

// Take charges a client for one request, whose cost is the time that the client
// needs to earn it. It returns 0, or else charges nothing and returns how long
// the client must wait.
func (l *Limiter) Take(client netip.Addr, cost time.Duration) time.Duration {
	budget := l.budget(client)
	for {
		now, paid := int64(time.Since(l.start)), budget.Load()
		// A rested client is served even if one request costs more than the burst.
		if wait := time.Duration(paid-now) - max(Burst-cost, 0); wait > 0 {
			return wait
		}
		if budget.CompareAndSwap(paid, max(paid, now)+int64(cost)) {
			return 0
		}
	}
}

// Refund undoes a Take that succeeded.
func (l *Limiter) Refund(client netip.Addr, cost time.Duration) { l.budget(client).Add(-int64(cost)) }

func (l *Limiter) budget(client netip.Addr) *atomic.Int64 {
	client = client.Unmap()
	key := client.As16()
	if client.Is6() {
		clear(key[8:]) // One subscriber has a whole /64.
	}
	return &l.paidUntil[maphash.Bytes(l.seed, key[:])%budgets]
}
