package login

import (
	"context"
	"net/netip"
	"strings"
	"time"

	"github.com/pwgate/pwgate/host/internal/account"
	"github.com/pwgate/pwgate/host/internal/home"
	"github.com/pwgate/pwgate/host/internal/store"
)

// A Lock is where a user stands with the lockout.
type Lock struct {
	Locked bool `json:"locked"`
	// Until is zero for a block that must be lifted.
	Until    time.Time `json:"locked_until,omitzero"`
	Failures int       `json:"failures"`
}

// Lock returns where a user stands now.
func (s *Service) Lock(ctx context.Context, user *store.User) (Lock, error) {
	c, err := s.store.Counter(ctx, store.UserSubject(user))
	c = limit{s.settings.UserLockout, s.store.Now()}.current(c)
	return Lock{c.Locked, c.LockedUntil, c.Failures}, err
}

// Unlock lifts a user's block, and forgets their failures and earlier blocks.
// A disabled user stays so.
func (s *Service) Unlock(ctx context.Context, by store.Actor, user *store.User) error {
	_, err := s.lift(ctx, store.UserSubject(user), event{name: home.UserLoginUnlocked, user: user, by: by.ID, address: parseAddress(by.Address), detail: "lifted"})
	return err
}

// UnlockAddress lifts an address's lock and forgets its failures.
func (s *Service) UnlockAddress(ctx context.Context, by store.Actor, address netip.Addr) (wasLocked bool, err error) {
	return s.lift(ctx, addressSubject(address), event{name: home.RemoteIPUnlocked, by: by.ID, address: address, detail: "lifted"})
}

func (s *Service) lift(ctx context.Context, subject store.Subject, lifted event) (wasLocked bool, err error) {
	err = s.store.Count(ctx, []store.Subject{subject}, func(t *store.Tally) {
		if wasLocked = (limit{now: s.store.Now()}).current(t.Counters[0]).Locked; wasLocked {
			t.Events = audited(lifted)
		}
		t.Counters[0] = store.Counter{}
	})
	if err == nil && wasLocked {
		s.emit(lifted)
	}
	return wasLocked, err
}

// checkAddress returns an AddressLocked, or nil.
func (s *Service) checkAddress(ctx context.Context, address netip.Addr) error {
	a := s.newAttempt(nil, "", address)
	counters, err := a.read(ctx)
	if err == nil {
		_, err = a.hasRoom(counters)
	}
	return err
}

const lockRanOut = "ran out"

// sweepNowAndThen keeps the tables small without a job of its own.
func (s *Service) sweepNowAndThen(ctx context.Context) {
	if s.sweeps.allow(s.store.Now(), time.Minute) {
		s.sweep(ctx)
	}
}

func (s *Service) sweep(ctx context.Context) {
	subjects, err := s.store.Sweep(ctx)
	for _, subject := range subjects {
		if address, ok := strings.CutPrefix(subject, addressPrefix); ok && err == nil {
			unlocked := event{name: home.RemoteIPUnlocked, address: parseAddress(address), detail: lockRanOut}
			err = s.store.Audit(ctx, audited(unlocked)[0])
			s.emit(unlocked)
		}
	}
	if err != nil && ctx.Err() == nil {
		s.log.Warn("expired logins could not be removed", "error", err)
	}
}

// announceUnlock makes REMOTE_IP_UNLOCKED come on time even if nobody logs in.
func (s *Service) announceUnlock(after time.Duration) {
	if len(s.settings.Events[home.RemoteIPUnlocked]) > 0 {
		time.AfterFunc(after, func() { s.sweep(s.events.ctx) })
	}
}

// changeGuard puts the old password of a change under the same limits as a login.
type changeGuard struct{ s *Service }

func (g changeGuard) Attempt(ctx context.Context, user *store.User, address string, verify func(context.Context) (bool, error)) (right bool, err error) {
	began := time.Now()
	a := g.s.newAttempt(user, "", parseAddress(address))
	err = a.run(ctx, func(ctx context.Context) (found finding, err error) {
		if a.blocked {
			return finding{effect: wrongPassword}, g.s.store.SpendHash(ctx)
		}
		if right, err = verify(ctx); err == nil && right {
			found.effect = rightPassword
		} else if err == nil {
			found.effect = wrongPassword
		}
		return found, err
	})
	switch {
	case err != nil || right:
		return err == nil, err
	case a.blocked && !g.s.settings.GenericFailure:
		return false, account.ErrBlocked
	}
	g.s.evenOut(began, &Refusal{})
	return false, nil
}

func (g changeGuard) Unlock(ctx context.Context, user *store.User, by store.Actor) error {
	return g.s.Unlock(ctx, by, user)
}
