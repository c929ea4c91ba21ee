package web

import (
	"net/netip"
	"runtime"
	"time"

	"github.com/pwgate/pwgate/host/internal/web/throttle"
)

// Each kind of work has a lane of its own, so that a flood of one kind leaves
// room for the others.
type laneName int

const (
	unlimited laneName = iota
	browsing
	typing
	checking
	generating
	hashing
	laneCount
)

type lane struct {
	name string
	// weight is how many requests of the rate limit one of these counts for.
	weight  int
	limiter *throttle.Limiter
	gate    *throttle.Gate
}

func newLanes() [laneCount]*lane {
	const patience = 5 * time.Second
	newLane := func(name string, weight, working, waiting int) *lane {
		return &lane{name, weight, throttle.NewLimiter(), throttle.NewGate(working, waiting, patience)}
	}
	cores := runtime.GOMAXPROCS(0)
	return [laneCount]*lane{
		browsing: newLane("browsing", 1, 64, 256),
		typing:   newLane("typing", 1, 8*cores, 256),
		// A check may wait for a plugin, which may wait for the network.
		checking: newLane("checking", 1, 16*cores, 256),
		// Counting the passwords of a strict policy can take 100 MB.
		generating: newLane("generating", 5, 2, 32),
		// The store bounds the hashes themselves. These places are for waiting on directories.
		hashing: newLane("hashing", 2, 32, 96),
	}
}

// cost returns the time in which a client earns one request, or 0 for no limit.
func (l *lane) cost(perMinute int) time.Duration {
	if perMinute == 0 {
		return 0
	}
	return time.Duration(l.weight) * time.Minute / time.Duration(perMinute)
}

func charge(limiter *throttle.Limiter, client netip.Addr, cost time.Duration) error {
	if cost == 0 {
		return nil
	}
	if wait := limiter.Take(client, cost); wait > 0 {
		return errTooMany.after(wait)
	}
	return nil
}
