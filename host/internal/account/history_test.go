package account_test

import (
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pwgate/pwgate/host/internal/account"
	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/policy"
)

const threeTargets = `target a = { type = local; }; target b = { type = local; }; target c = { type = local; };
	target_group AB = { targets = { a; b; }; };`

func TestNotCurrentAndNotLast(t *testing.T) {
	eachSite(t, threeTargets, rules("not_current = true; not_last = 3;"), func(s *site) {
		// Each change makes three rows, and is still one password.
		for _, password := range []string{"p1", "p2", "p3", "p4"} {
			s.reset("u1", password).done()
		}
		s.reset("u1", "p4").rejectedBy("not_current", "not_last")
		s.change("u1", "p4", "p2").rejectedBy("not_last")
		s.change("u1", "p4", "p1").done()
	})
}

func TestNotOldPassword(t *testing.T) {
	eachSite(t, "", rules("not_old_password = true;"), func(s *site) {
		long := strings.Repeat("a", 72)
		s.reset("u1", long+"X").done()
		wantIs(s.t, s.change("u1", long+"Y", "other").err, account.ErrWrongPassword)
		s.change("u1", long+"X", long+"Y").done()
		s.reset("u1", "caf\u00e9").done()
		s.clock.Advance(9000 * day)
		s.reset("u1", long+"X").rejectedBy("not_old_password")
		s.reset("u1", "cafe\u0301").rejectedBy("not_old_password")
	})
}

func TestAllowAfterDays(t *testing.T) {
	eachSite(t, "", rules("not_old_password = { value = true; allow_after_days = 180; };"), func(s *site) {
		s.reset("u1", "p1").done()
		s.change("u1", "p1", "p2").done()
		s.clock.Advance(180 * day)
		s.change("u1", "p2", "p1").rejectedBy("not_old_password")
		s.clock.Advance(time.Second)
		s.change("u1", "p2", "p1").done()
		s.reset("u1", "p1").rejectedBy("not_old_password")
	})
}

func TestReuseWithinDays(t *testing.T) {
	eachSite(t, "", rules("not_old_password = { value = true; reuse_within_days = 3; };"), func(s *site) {
		s.reset("u1", "p1").done()
		s.change("u1", "p1", "p2").done()
		s.clock.Advance(2 * day)
		s.reset("u1", "p1").rejectedBy("not_old_password")
		s.reset("u1", "p2").done()
		s.clock.Advance(2 * day)
		s.reset("u1", "p2").rejectedBy("not_old_password")
	})
}

func TestGroupsScopeHistory(t *testing.T) {
	eachSite(t, threeTargets, rules("not_old_password = true;"), func(s *site) {
		s.reset("u1", "p0").done()
		s.reset("u1", "p1", "a").done()
		s.reset("u1", "p1", "b").rejectedBy("not_old_password")
		s.reset("u1", "p1", "c").done()
	})
}

func TestPasswordHistoryIgnore(t *testing.T) {
	eachSite(t, threeTargets, rules("not_old_password = true; unique = true;"), func(s *site) {
		s.reset("u1", "p1", "a").done()
		s.reset("u1", "p1", "b").done()
		s.add("u2", account.Details{})
		s.reset("u2", "p1").rejectedBy("unique")
	})
	eachSite(t, threeTargets+"password_history_ignore = off;", rules("not_old_password = true;"), func(s *site) {
		s.reset("u1", "p1", "a").done()
		s.reset("u1", "p1", "b").rejectedBy("not_old_password")
	})
}

func TestSignificantLengthAndTrim(t *testing.T) {
	eachSite(t, "", `policy P = { significant_length = 8; trim = true; rules = { not_last = 5; }; };`, func(s *site) {
		s.reset("u1", "abcdefgh-1").done()
		s.reset("u1", "short").done()
		for _, same := range []string{"abcdefgh-2", "abcdefgh", " abcdefgh", "short "} {
			s.reset("u1", same).rejectedBy("not_last")
		}
		s.reset("u1", "abcdefgX-1").done()
	})
}

func TestMinAge(t *testing.T) {
	eachSite(t, "", `policy P = { max_age_days = 2; rules = { min_age_hours = 72; min_new_chars = 1; }; };`, func(s *site) {
		s.reset("u1", "p1").done()
		s.change("u1", "p1", "p2").done()
		s.clock.Advance(day)
		s.change("u1", "p2", "p3").rejectedBy("min_age_hours")
		s.clock.Advance(day) // it has expired
		s.change("u1", "p2", "2p").rejectedBy("min_new_chars")
		s.change("u1", "p2", "p3").done()

		must(s.t, s.UpdateUser(s.t.Context(), admin, "u1", account.Details{MustChange: new(true)}))
		s.change("u1", "p3", "p4").done()
		s.change("u1", "p4", "p5").done()
		s.change("u1", "p5", "p6").rejectedBy("min_age_hours")
		s.reset("u1", "p6").done()

		must(s.t, s.UpdateUser(s.t.Context(), admin, "u1", account.Details{Role: new(store.RoleAdmin)}))
		s.change("u1", "p6", "p7").done()
		s.change("u1", "p7", "p8").done()
	})
	eachSite(t, "", rules("min_age_hours = 24;"), func(s *site) {
		s.reset("u1", "p1").done()
		s.change("u1", "p1", "p2").done()
		s.clock.Advance(day - time.Second)
		s.change("u1", "p2", "p3").rejectedBy("min_age_hours")
		s.clock.Advance(time.Second)
		s.change("u1", "p2", "p3").done()
	})
}

func TestUnique(t *testing.T) {
	eachSite(t, threeTargets, rules("unique = group;"), func(s *site) {
		s.add("u2", account.Details{})
		s.reset("u1", "p1", "a").done()
		s.reset("u2", "p1", "b").rejectedBy("unique")
		s.reset("u2", "p1", "c").done()
		s.reset("u1", "p2", "a").done()
		s.reset("u2", "p1", "b").done()
	})
	// The first user's own policy has no such rule.
	eachSite(t, threeTargets+"target_group C = { targets = c; class vip = { policy = U; }; };",
		rules("min_length = 1;")+"policy U = { rules = { unique = organisation; }; };", func(s *site) {
			s.add("u2", account.Details{Classes: &[]string{"vip"}})
			s.reset("u1", "p1", "a").done()
			s.reset("u2", "p1", "c").rejectedBy("unique")
		})
}

func TestRacingUsersCannotShareAPassword(t *testing.T) {
	eachSite(t, "", rules("unique = true;"), func(s *site) {
		var wins atomic.Int32
		var racers sync.WaitGroup
		for i := range 8 {
			s.add(fmt.Sprint("racer", i), account.Details{})
		}
		for i := range 8 {
			racers.Go(func() {
				if a := s.reset(fmt.Sprint("racer", i), "shared"); a.err != nil {
					s.t.Error(a.err)
				} else if a.Done() {
					wins.Add(1)
				}
			})
		}
		if racers.Wait(); wins.Load() != 1 {
			s.t.Errorf("%d users have it", wins.Load())
		}
	})
}

func TestRequiredSuggestions(t *testing.T) {
	eachSite(t, "", rules("min_length = 12; suggestions = 3;"), func(s *site) {
		suggest := func(id string) []string {
			request, err := s.Request(s.user(id))
			must(s.t, err)
			generated, err := s.Suggest(s.t.Context(), s.user(id), request, 10)
			if must(s.t, err); len(generated.Passwords) != 3 {
				s.t.Fatalf("%d were suggested", len(generated.Passwords))
			}
			return generated.Passwords
		}
		s.add("u2", account.Details{})
		stale := suggest("u1")
		s.clock.Advance(16 * time.Minute)
		s.reset("u1", stale[0]).rejectedBy("suggestions")
		own, others := suggest("u1"), suggest("u2")
		s.reset("u1", others[0]).rejectedBy("suggestions")
		s.reset("u1", own[2]).done()
		s.change("u1", own[2], own[1]).rejectedBy("suggestions")
	})
}

func TestCheckBringsDetailsAndHistoryAndChangesNothing(t *testing.T) {
	eachSite(t, "", rules("not_contain_name = true; not_last = 2;"), func(s *site) {
		must(s.t, s.UpdateUser(s.t.Context(), admin, "u1", account.Details{Name: new("Sample Person")}))
		s.reset("u1", "p1").done()
		request, err := s.Request(s.user("u1"))
		must(s.t, err)
		for password, want := range map[string]policy.Decision{"p1": policy.Rejected, "my person": policy.Rejected, "p2": policy.Accepted} {
			request.Password = password
			if verdict, err := s.Host.Check(s.t.Context(), request); err != nil || verdict.Decision != want {
				s.t.Errorf("%s: got %+v, %v", password, verdict, err)
			}
		}
		if len(s.history("u1")) != 1 {
			s.t.Error("a check was recorded")
		}
	})
}

func TestCheckOfAReadOnlyAccountUsesItsOwnPolicy(t *testing.T) {
	const settings = `target a = { type = local; }; target b = { type = local; read_only = true; }; target_group B = { targets = b; policy = Q; };`
	eachSite(t, settings, rules("min_length = 1;")+"policy Q = { rules = { min_length = 20; }; };", func(s *site) {
		s.add("u2", account.Details{Accounts: map[string]string{"b": "u2"}})
		request, err := s.Request(s.user("u2"))
		if must(s.t, err); len(request.Policies) != 1 || request.Policies[0].ID != "Q" || request.AccountID != "u2" {
			s.t.Errorf("got %+v", request)
		}
	})
}

func TestAChangeCostsTwoHashesHoweverLongTheHistory(t *testing.T) {
	eachSite(t, threeTargets, rules("not_current = true; not_last = 10; not_old_password = true;"), func(s *site) {
		for i := range 20 {
			s.reset("u1", fmt.Sprint("p", i)).done()
		}
		before := s.Store.Hashes()
		s.change("u1", "p19", "new").done()
		if n := s.Store.Hashes() - before; n != 2 {
			s.t.Errorf("it took %d", n)
		}
	})
}
