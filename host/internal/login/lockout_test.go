package login

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/pwgate/pwgate/host/internal/account"
	"github.com/pwgate/pwgate/host/internal/store"
)

func TestLockoutDefaults(t *testing.T) {
	each(t, setup{}, func(_ *testing.T, s *site) {
		s.fail("u1", 4)
		s.logIn("u1")
		s.wantLock(false, 0)
		s.fail("u1", 4)
		s.db.Clock.Advance(1000 * time.Hour)
		s.fail("U1", 1)
		s.wantLock(true, 5)
		s.db.Clock.Advance(15*time.Minute - time.Second)
		// Trying while locked neither succeeds nor lengthens the block.
		s.wantRefused(s.otherHost().try("u1", right, nowhere))
		s.fail("u1", 1)
		s.db.Clock.Advance(time.Second)
		s.fail("u1", 1)
		s.wantLock(false, 1)
		s.logIn("u1")
	})
}

func TestLockoutIntervalAndEscalation(t *testing.T) {
	each(t, setup{login: "max_userauth_failure = 2; lockout_interval = 2; lockout_duration = 90s; lockout_escalation = on;"}, func(t *testing.T, s *site) {
		s.fail("u1", 1)
		s.db.Clock.Advance(2*time.Minute + time.Second)
		s.fail("u1", 1)
		s.wantLock(false, 1)
		s.logIn("u1")
		for _, want := range []time.Duration{90 * time.Second, 3 * time.Minute, 270 * time.Second, 90 * time.Second} {
			s.fail("u1", 2)
			if got := s.wantLock(true, 2).Until.Sub(s.store.Now()); got != want {
				t.Fatalf("the block lasts %s, want %s", got, want)
			}
			if s.db.Clock.Advance(want); want == 270*time.Second {
				s.logIn("u1")
			}
		}
	})
}

func TestBlocksThatNeverLiftThemselves(t *testing.T) {
	each(t, setup{login: "max_userauth_failure = 1; lockout_duration = never;"}, func(t *testing.T, s *site) {
		s.fail("u1", 1)
		s.db.Clock.Advance(10000 * time.Hour)
		s.wantRefused(s.try("u1", right, nowhere))
		s.update("u1", account.Details{Disabled: new(true)})
		s.must(s.Unlock(t.Context(), operator, s.get("u1")))
		s.db.Clock.Advance(10000 * time.Hour)
		s.wantRefused(s.try("u1", right, nowhere))
		s.update("u1", account.Details{Disabled: new(false)})
		s.logIn("u1")
	})
}

func TestChangeAndResetUnderLockout(t *testing.T) {
	for settings, blocked := range map[string]error{"": account.ErrWrongPassword, "generic_login_failure = off;": account.ErrBlocked} {
		each(t, setup{login: settings}, func(t *testing.T, s *site) {
			change := func(old string, want error) {
				t.Helper()
				if _, err := s.accounts.Change(t.Context(), account.ChangeRequest{UserID: "u1", Old: old, New: "another password"}); !errors.Is(err, want) {
					t.Fatalf("got %v, want %v", err, want)
				}
			}
			s.fail("u1", 3)
			change(wrong, account.ErrWrongPassword)
			change(wrong, account.ErrWrongPassword)
			s.wantLock(true, 5)
			change(right, blocked)
			_, err := s.accounts.Reset(t.Context(), account.ResetRequest{UserID: "u1", By: operator}, "short", false)
			s.must(err)
			s.wantLock(true, 5)
			_, err = s.accounts.Reset(t.Context(), account.ResetRequest{UserID: "u1", By: operator}, right, false)
			s.must(err)
			s.fail("u1", 4)
			change(right, nil)
			s.wantLock(false, 0)
		})
	}
}

func TestRightPasswordDoesNotForgiveWrongCodes(t *testing.T) {
	each(t, setup{login: twoFactors}, func(t *testing.T, s *site) {
		s.enrolTOTP("u1")
		early := s.wantStep("totp")(s.try("u1", right, nowhere))
		for range 5 {
			if _, err := s.accounts.Change(t.Context(), account.ChangeRequest{UserID: "u1", Old: right, New: "short"}); err != nil {
				t.Fatal(err)
			}
			s.wantRefused(s.fill(s.wantStep("totp")(s.try("u1", right, nowhere)), "000000"))
		}
		s.wantLock(true, 5)
		s.wantRefused(s.fill(early, s.code(totpSecret)))
	})
}

func wantAddressLocked(t *testing.T, err error, after time.Duration) {
	t.Helper()
	if locked, ok := errors.AsType[*AddressLocked](err); !ok || locked.RetryAfter != after {
		t.Fatalf("got %v, want the address locked for %s", err, after)
	}
}

func TestAddressLockout(t *testing.T) {
	each(t, setup{login: "max_ip_failure = 3;"}, func(t *testing.T, s *site) {
		lock := func(address netip.Addr) {
			t.Helper()
			s.wantRefused(s.try("nobody", wrong, address))
			s.wantSession(s.try("u1", right, address))
			s.db.Clock.Advance(5 * time.Second)
			s.wantRefused(s.try("u1", wrong, address))
			_, err := s.Authenticate(t.Context(), "no such token", address)
			s.wantRefused(nil, err)
			_, err = s.otherHost().try("u1", right, address)
			wantAddressLocked(t, err, time.Minute)
		}
		for range 4 {
			s.wantRefused(s.try("nobody", wrong, outside))
			s.db.Clock.Advance(5*time.Second + time.Millisecond)
		}
		lock(outside)
		s.wantSession(s.try("u1", right, office))
		s.db.Clock.Advance(time.Minute)
		lock(outside)
		for _, want := range []bool{true, false} {
			if was, err := s.UnlockAddress(t.Context(), operator, netip.MustParseAddr("::ffff:192.0.2.7")); err != nil || was != want {
				t.Fatalf("got %t, %v", was, err)
			}
		}
		if counts := s.Counts(); counts["REMOTE_IP_LOCKED"] != 2 || counts["REMOTE_IP_UNLOCKED"] != 2 {
			t.Errorf("got the events %v", counts)
		}

		// A lock covers the /64, and outlives the setting.
		lock(netip.MustParseAddr("2001:db8:0:1::1"))
		s.reload(setup{})
		_, err := s.try("u1", right, netip.MustParseAddr("2001:db8:0:1:ffff::2"))
		wantAddressLocked(t, err, time.Minute)
		s.wantSession(s.try("u1", right, netip.MustParseAddr("2001:db8:0:2::1")))
	})
}

func TestClientAddress(t *testing.T) {
	each(t, setup{login: `max_ip_failure = 3; glf_allowed_proxies = "10.0.0.0/8, fd00::1";`}, func(t *testing.T, s *site) {
		for _, c := range []struct{ peer, header, want string }{
			{"10.0.0.1:9", "198.51.100.1, 192.0.2.7, 10.9.9.9", "192.0.2.7"},
			{"10.0.0.1:9", "198.51.100.1\n192.0.2.7:4711", "192.0.2.7"},
			{"[::ffff:10.0.0.1]:9", "[2001:db8::7]", "2001:db8::7"},
			{"[fd00::1%eth0]:9", "::ffff:192.0.2.7", "192.0.2.7"},
			{"10.0.0.1:9", "10.0.0.3, 10.0.0.2", "10.0.0.3"},
			{"10.0.0.1:9", "192.0.2.7, unknown", "10.0.0.1"},
			{"10.0.0.1:9", "", "10.0.0.1"},
		} {
			if got := s.ClientAddress(c.peer, strings.Split(c.header, "\n")); got.String() != c.want {
				t.Errorf("%+v: got %s", c, got)
			}
		}
		if s.ClientAddress("192.0.2.7:9", nil) != outside || s.log.String() != "" {
			t.Errorf("nothing was spoofed, and the log holds %s", s.log)
		}
		for i := range 3 {
			s.wantRefused(s.try("u1", wrong, s.ClientAddress("192.0.2.7:9", []string{fmt.Sprint("198.51.100.", i)})))
		}
		_, err := s.try("u1", right, s.ClientAddress("192.0.2.7:9", []string{"198.51.100.9"}))
		wantAddressLocked(t, err, time.Minute)
		if !strings.Contains(s.log.String(), "spoofing") {
			t.Errorf("the log holds %s", s.log)
		}
	})
}

func TestHangingUpDoesNotMakeAGuessFree(t *testing.T) {
	each(t, setup{}, func(t *testing.T, s *site) {
		ctx, hangUp := context.WithCancel(t.Context())
		defer hangUp()
		_, err := s.accounts.Guard.Attempt(ctx, s.get("u1"), "", func(context.Context) (bool, error) {
			hangUp()
			return false, nil
		})
		s.must(err)
		s.wantLock(false, 1)
	})
}

func TestAttemptsOfAKilledHostRunOut(t *testing.T) {
	each(t, setup{login: "max_userauth_failure = 1;"}, func(t *testing.T, s *site) {
		s.must(s.newAttempt(s.get("u1"), "", nowhere).admit(t.Context(), time.Minute))
		ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
		defer cancel()
		if _, err := s.Start(ctx, Request{ID: "u1", Password: right}); err == nil || errors.As(err, new(*Refusal)) {
			t.Fatalf("got %v, want to be kept waiting", err)
		}
		s.db.Clock.Advance(time.Minute)
		s.logIn("u1")
	})
}

func TestSweepForgetsOnlyWhatIsOver(t *testing.T) {
	each(t, setup{}, func(t *testing.T, s *site) {
		s.fail("u1", 2)
		s.fail("nobody", 2)
		unknown := s.newAttempt(nil, "NOBODY", nowhere).subjects[0]
		for _, want := range []int{2, 0} {
			s.db.Clock.Advance(unknownIDMemory / 2)
			s.sweep(t.Context())
			if c, err := s.store.Counter(t.Context(), unknown); err != nil || c.Failures != want {
				t.Fatalf("got %+v, %v; want %d failures", c, err, want)
			}
		}
		s.wantLock(false, 2)
		s.must(s.store.RemoveUser(t.Context(), operator, "u1"))
		s.add(&store.User{ID: "u1"})
		s.wantLock(false, 0)
	})
}

func TestAnEmptyPasswordIsAWrongOne(t *testing.T) {
	each(t, setup{}, func(t *testing.T, s *site) {
		s.wantRefused(s.Start(t.Context(), Request{ID: "u1", PasswordGiven: true}))
		s.wantLock(false, 1)
	})
}
