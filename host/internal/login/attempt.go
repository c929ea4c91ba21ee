package login

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/pwgate/pwgate/host/internal/home"
	"github.com/pwgate/pwgate/host/internal/store"
)

// An attempt is one guess, by an address, at what a user knows. It is pending
// in the store while it is verified, and no more are pending than there are
// failures left. The rest wait, so a crowd of right guesses all succeed and a
// crowd of wrong ones cannot pass the limit.
type attempt struct {
	s       *Service
	user    *store.User
	address netip.Addr
	// subjects holds the address's, if there is one, and then the user's or the unknown ID's.
	subjects []store.Subject
	id       string
	// blocked says that the user was locked when the attempt was let in.
	blocked bool
}

// effect is what an attempt does to the counters.
type effect int

const (
	// noEffect is a step towards a login, or an attempt that could not be checked.
	noEffect effect = iota
	wrongPassword
	wrongFactor
	// rightPassword forgives wrong passwords, but not wrong second factors:
	// whoever knows the password could otherwise guess codes for ever.
	rightPassword
	loggedIn
)

// A finding is what came of an attempt.
type finding struct {
	effect effect
	events []event
}

const (
	mostWaiting = 512
	longestWait = 30 * time.Second
	// unknownIDMemory is how long the failures of an ID that nobody has are kept.
	unknownIDMemory = 24 * time.Hour
)

// newAttempt counts an ID that nobody has like a user, so that the two cost
// the same and queue alike. With neither it counts the address alone.
func (s *Service) newAttempt(user *store.User, claimed string, address netip.Addr) *attempt {
	a := &attempt{s: s, user: user, address: address}
	if address.IsValid() {
		a.subjects = append(a.subjects, addressSubject(address))
	}
	if user != nil {
		a.subjects = append(a.subjects, store.UserSubject(user))
	} else if claimed != "" {
		a.subjects = append(a.subjects, store.Subject{Name: fmt.Sprintf("unknown %.16x", s.store.MAC("unknown id", []byte(store.Fold(claimed))))})
	}
	return a
}

func (a *attempt) isAddress(subject int) bool { return subject == 0 && a.address.IsValid() }

func (a *attempt) limit(subject int) limit {
	if a.isAddress(subject) {
		return limit{a.s.settings.AddressLockout, a.s.store.Now()}
	}
	return limit{a.s.settings.UserLockout, a.s.store.Now()}
}

// run calls try once there is room. If a.blocked is set, try must verify
// nothing. No result is returned until it has been counted.
func (a *attempt) run(ctx context.Context, try func(context.Context) (finding, error)) error {
	a.s.sweepNowAndThen(ctx)
	// The lease outlasts the verification, or its place could be given away twice.
	timeout := time.Minute + a.s.host.Home().Settings.PluginTimeout
	if err := a.admit(ctx, timeout+15*time.Second); err != nil {
		return err
	}
	limited, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	found, err := try(limited)
	// Hanging up must not make a guess free.
	settling, cancel := context.WithTimeout(context.WithoutCancel(ctx), longestWait)
	defer cancel()
	if err := a.settle(settling, found); err != nil {
		return err
	}
	return err
}

func (a *attempt) admit(ctx context.Context, lease time.Duration) error {
	defer a.s.waiting.Add(-1)
	if a.s.waiting.Add(1) > mostWaiting {
		return store.ErrBusy
	}
	began := time.Now()
	for pause := 2 * time.Millisecond; time.Since(began) < longestWait; pause = min(2*pause, 50*time.Millisecond) {
		// Looking first spares the store a write for each turn of a wait.
		counters, err := a.read(ctx)
		room := false
		if err == nil {
			room, err = a.hasRoom(counters)
		}
		if room {
			err = a.begin(ctx, lease)
		}
		if err != nil || a.id != "" {
			return err
		}
		if err := sleep(ctx, pause+rand.N(pause)); err != nil { //nolint:gosec // jitter
			return err
		}
	}
	return store.ErrBusy
}

func (a *attempt) read(ctx context.Context) (counters []store.Counter, err error) {
	counters = make([]store.Counter, len(a.subjects))
	for i, subject := range a.subjects {
		if counters[i], err = a.s.store.Counter(ctx, subject); err != nil {
			return nil, err
		}
	}
	return counters, nil
}

func (a *attempt) hasRoom(counters []store.Counter) (bool, error) {
	room := true
	for i, c := range counters {
		l := a.limit(i)
		if c = l.current(c); c.Locked && a.isAddress(i) {
			return false, &AddressLocked{(c.LockedUntil.Sub(l.now) + time.Second - 1).Truncate(time.Second)}
		}
		a.blocked = c.Locked
		room = room && !l.full(c)
	}
	return room, nil
}

// begin sets a.id if there is still room.
func (a *attempt) begin(ctx context.Context, lease time.Duration) error {
	var locked error
	err := a.s.store.Count(ctx, a.subjects, func(t *store.Tally) {
		var room bool
		if room, locked = a.hasRoom(t.Counters); room {
			a.id = t.Begin(lease)
		}
	})
	return errors.Join(err, locked)
}

func (a *attempt) settle(ctx context.Context, found finding) error {
	events := found.events
	err := a.s.store.Count(ctx, a.subjects, func(t *store.Tally) {
		t.End(a.id)
		for i := range t.Counters {
			if a.isAddress(i) {
				events = append(events, a.countAddress(a.limit(i), &t.Counters[i], found.effect)...)
			} else if !a.blocked {
				events = append(events, a.countUser(a.limit(i), &t.Counters[i], found.effect)...)
			}
		}
		t.Events = audited(events...)
	})
	if err == nil {
		a.s.emit(events...)
	}
	return err
}

// countAddress is not moved by a success, or one account of their own would let
// somebody guess at all the others.
func (a *attempt) countAddress(l limit, c *store.Counter, effect effect) (events []event) {
	if c.Locked && !l.current(*c).Locked {
		*c = store.Counter{}
		events = append(events, event{name: home.RemoteIPUnlocked, address: a.address, detail: lockRanOut})
	}
	if effect != wrongPassword && effect != wrongFactor || c.Locked || l.MaxFailures == 0 {
		return events
	}
	*c = l.current(*c)
	c.ForgetAt = l.now.Add(l.Interval + time.Second)
	if l.fail(c) {
		c.ForgetAt = c.LockedUntil
		a.s.announceUnlock(l.Duration)
		events = append(events, event{name: home.RemoteIPLocked, address: a.address, detail: describeLock(*c)})
	}
	return events
}

func (a *attempt) countUser(l limit, c *store.Counter, effect effect) []event {
	switch *c = l.current(*c); {
	case c.Locked || effect == noEffect:
	case effect == loggedIn || effect == rightPassword && !c.SecondFactor:
		*c = store.Counter{}
	case effect != rightPassword && l.MaxFailures > 0:
		c.SecondFactor = c.SecondFactor || effect == wrongFactor
		if a.user == nil {
			c.ForgetAt = l.now.Add(unknownIDMemory)
		}
		if l.fail(c) && a.user != nil {
			return []event{{name: home.UserLoginLockout, user: a.user, address: a.address, detail: describeLock(*c)}}
		}
	}
	return nil
}

func describeLock(c store.Counter) string {
	until := "it is unlocked"
	if !c.LockedUntil.IsZero() {
		until = c.LockedUntil.UTC().Format(time.RFC3339)
	}
	return fmt.Sprintf("after %d failures, until %s", c.Failures, until)
}
