package login

import (
	"time"

	"github.com/pwgate/pwgate/host/internal/home"
	"github.com/pwgate/pwgate/host/internal/store"
)

// A limit applies lockout settings to counters at one moment.
type limit struct {
	home.Lockout
	now time.Time
}

// current returns a counter without the block and the failures that time has ended.
func (l limit) current(c store.Counter) store.Counter {
	if c.Locked && !c.LockedUntil.IsZero() && !l.now.Before(c.LockedUntil) {
		c.Locked, c.LockedUntil, c.Failures = false, time.Time{}, 0
	}
	if !c.Locked && l.Interval > 0 && l.now.Sub(c.FailedAt) > l.Interval {
		c.Failures = 0
	}
	return c
}

// full reports whether the attempts under way would, if all failed, reach the limit.
func (l limit) full(c store.Counter) bool {
	return !c.Locked && l.MaxFailures > 0 && c.Pending > 0 && c.Failures+c.Pending >= l.MaxFailures
}

// fail counts a failure, and reports whether that began a block.
func (l limit) fail(c *store.Counter) bool {
	if c.Locked || l.MaxFailures == 0 {
		return false
	}
	c.Failures++
	c.FailedAt = l.now
	if c.Failures < l.MaxFailures {
		return false
	}
	c.Locked = true
	c.Blocks++
	if l.Duration > 0 {
		c.LockedUntil = l.now.Add(time.Duration(l.factor(c.Blocks)) * l.Duration)
	}
	return true
}

func (l limit) factor(blocks int) int64 {
	const longest = 100 * 365 * 24 * time.Hour // A Duration overflows at 292 years.
	if !l.Escalation {
		return 1
	}
	return max(1, min(int64(blocks), int64(longest/l.Duration)))
}
