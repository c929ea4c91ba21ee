//go:build integration

package account_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pwgate/pwgate/host/internal/account"
	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/host/internal/store/storetest"
	"github.com/pwgate/pwgate/host/internal/testbed"
)

const alsoLocal = "target local = { type = local; };"

// eachDirectory gives each database a directory, corp, in which u1 has password 0.
func eachDirectory(t *testing.T, settings, policies string, test func(*site, *storetest.Directory)) {
	t.Helper()
	storetest.Each(t, func(t *testing.T, db *storetest.Database) {
		corp := storetest.Slapd(t)
		corp.AddPerson(t, "u1", nth(0))
		test(newSite(t, db, corp.TargetSection("corp")+settings, policies), corp)
	})
}

func (s *site) inHistory(target, password string) bool {
	s.t.Helper()
	candidate := s.Store.Candidate(s.user("u1"), password)
	return slices.ContainsFunc(s.history("u1"), func(record *store.Record) bool {
		match, err := candidate.Matches(s.t.Context(), record, "")
		must(s.t, err)
		return match && record.Target == target && record.State != store.StateWaiting
	})
}

func TestChangeInADirectory(t *testing.T) {
	eachDirectory(t, alsoLocal, rules("not_old_password = true;"), func(s *site, corp *storetest.Directory) {
		for _, wrong := range []string{"wrong", ""} {
			wantIs(s.t, s.change("u1", wrong, nth(1)).err, account.ErrWrongPassword)
		}
		wantIs(s.t, s.change("nobody", nth(0), nth(1)).err, account.ErrWrongPassword)
		s.change("u1", nth(0), nth(1)).outcomes("corp=set local=set")
		// pwgate never set this one, but saw it as the old password.
		s.change("u1", nth(1), nth(0)).rejectedBy("not_old_password")
		s.change("u1", nth(1), "short").outcomes("corp=refused local=not_set")
		if !corp.Accepts("u1", nth(1)) || !s.has("u1", "local", nth(1)) || len(s.history("u1")) != 3 {
			s.t.Error("a password that the directory refused left a trace")
		}
	})
}

func TestRepeatFinishesAfterAnOutage(t *testing.T) {
	eachDirectory(t, alsoLocal, rules("not_old_password = true; min_age_hours = 24;"), func(s *site, corp *storetest.Directory) {
		s.reset("u1", nth(1)).done()
		corp.Stop()
		s.change("u1", nth(1), nth(2)).outcomes("corp=not_set local=set")
		corp.Start(s.t)
		if !corp.Accepts("u1", nth(1)) {
			s.t.Fatal("the old password is lost")
		}
		s.change("u1", nth(1), nth(2)).outcomes("corp=set local=already_set")
		if !corp.Accepts("u1", nth(2)) || len(s.history("u1")) != 4 {
			s.t.Error("the repeat did not finish the same change")
		}
		wantIs(s.t, s.change("u1", nth(1), nth(2)).err, account.ErrWrongPassword)
	})
}

func TestOutageIsNoWrongPassword(t *testing.T) {
	eachDirectory(t, "", rules("min_length = 1;"), func(s *site, corp *storetest.Directory) {
		corp.Stop()
		if err := s.change("u1", nth(0), nth(1)).err; err == nil || errors.Is(err, account.ErrWrongPassword) {
			s.t.Errorf("got %v", err)
		}
	})
}

func TestStoreFailsAfterTheDirectoryTookThePassword(t *testing.T) {
	eachDirectory(t, "", rules("not_old_password = true;"), func(s *site, corp *storetest.Directory) {
		mend := s.failWrites()
		s.change("u1", nth(0), nth(1)).outcomes("corp=unconfirmed")
		if !corp.Accepts("u1", nth(1)) || !s.inHistory("corp", nth(1)) {
			s.t.Fatal("the password is set without its history row")
		}
		mend()
		wantIs(s.t, s.change("u1", nth(0), nth(2)).err, account.ErrWrongPassword)
		// The old password works nowhere now.
		s.change("u1", nth(0), nth(1)).outcomes("corp=set")
	})
}

func TestKillDuringAChangeInADirectory(t *testing.T) {
	eachDirectory(t, alsoLocal, rules("not_old_password = true;"), func(s *site, corp *storetest.Directory) {
		random := rand.New(rand.NewPCG(6, 7))
		s.reset("u1", nth(1)).done()
		current, interrupted := 1, 0
		for round := 0; round < 25 || interrupted == 0 && round < 200; round++ {
			reported, stderr := s.runChanges(current, time.Duration(1+random.IntN(60000))*time.Microsecond)
			if stderr != "" {
				s.t.Fatal(stderr)
			}
			old, next := nth(reported), nth(reported+1)
			if corp.Accepts("u1", next) && !s.inHistory("corp", next) {
				s.t.Fatal("the password is set without its history row")
			}
			if slices.ContainsFunc(s.history("u1"), (*store.Record).Unfinished) {
				interrupted++
			}
			if !s.has("u1", "local", next) { // which is the last step
				s.change("u1", old, next).done()
			}
			if current = reported + 1; !corp.Accepts("u1", next) || !s.has("u1", "local", next) || len(s.history("u1")) != 2*current {
				s.t.Fatalf("repeating the change to %s did not finish it", next)
			}
		}
		if interrupted == 0 {
			s.t.Error("no kill met a change midway")
		}
	})
}

func TestRacingResetsLeaveTheTargetsAgreeing(t *testing.T) {
	eachDirectory(t, alsoLocal, rules("min_length = 1;"), func(s *site, corp *storetest.Directory) {
		var racers sync.WaitGroup
		for n := 1; n <= 8; n++ {
			other, err := account.New(s.Host, s.db.Open(s.t))
			must(s.t, err)
			racers.Go(func() {
				if result, err := other.Reset(context.Background(), account.ResetRequest{UserID: "u1"}, nth(n), false); err != nil || !result.Done() {
					s.t.Errorf("got %+v, %v", result, err)
				}
			})
		}
		racers.Wait()
		for n := 1; n <= 8; n++ {
			if corp.Accepts("u1", nth(n)) != s.has("u1", "local", nth(n)) {
				s.t.Errorf("the targets disagree about %s", nth(n))
			}
		}
	})
}

func TestEarlierOfPolicyAndDirectoryExpiry(t *testing.T) {
	// The directory's own limit is 42 days.
	for days, want := range map[string]account.Source{"30": account.ByPolicy, "90": account.ByTarget} {
		eachDirectory(t, "", "policy P = { max_age_days = "+days+"; rules = { min_length = 1; }; };", func(s *site, corp *storetest.Directory) {
			s.clock.Advance(time.Since(s.clock.Now()))
			if due, err := s.Expiring(s.t.Context(), 29*day); err != nil || len(due) != 0 {
				s.t.Errorf("got %+v, %v", due, err)
			}
			if due, err := s.Expiring(s.t.Context(), 43*day); err != nil || len(due) != 1 || due[0].Source != want {
				s.t.Errorf("got %+v, %v", due, err)
			}
			s.reset("u1", nth(1)).done()
			corp.Stop()
			if due, err := s.Expiring(s.t.Context(), 100*day); err == nil || len(due) != 1 {
				s.t.Errorf("during an outage got %+v, %v", due, err)
			}
		})
	}
}

func TestCommandsOnPostgresAndADirectory(t *testing.T) {
	corp, database := storetest.Slapd(t), storetest.Postgres(t).Options.Database
	corp.AddPerson(t, "c1", nth(0))
	files := testbed.Files{
		"pwgate.cfg":     `pwgate = { default_policy = P; database = "` + database + `"; ` + corp.TargetSection("corp") + `};`,
		"policies/p.cfg": rules("not_old_password = true;"),
	}
	first, second := testbed.Home(t, files), testbed.Home(t, files)
	testbed.Pwgate(t, first, "", "user", "add", "u1", "--target", "corp=c1", "--target", "local").Want(t, 0)
	testbed.Pwgate(t, first, nth(1), "passwd", "u1", "--reset").Want(t, 0)

	// A second host needs the key, and gets it from a backup.
	testbed.Pwgate(t, second, "", "user", "add", "u2").Want(t, 3)
	backup := testbed.Pwgate(t, first, "", "store", "backup", "-").Want(t, 0).Stdout
	testbed.Pwgate(t, second, backup, "store", "restore", "--key-only", "-").Want(t, 0)

	change := nth(2) + "\n" + nth(1) + "\n"
	corp.Stop()
	partial := testbed.Pwgate(t, first, change, "passwd", "u1").Want(t, 3)
	if partial.Stdout != "corp: not set\nlocal: password set\n" || !strings.Contains(partial.Stderr, "same command again") {
		t.Errorf("got %+v", partial)
	}
	corp.Start(t)
	if out := testbed.Pwgate(t, second, change, "passwd", "u1").Want(t, 0).Stdout; out != "corp: password set\nlocal: password already set\n" || !corp.Accepts("c1", nth(2)) {
		t.Errorf("got %q", out)
	}
	testbed.Pwgate(t, second, "short", "passwd", "u1", "--reset").Want(t, 1)

	wrongPassword := strings.Replace(database, "@", "hunter2@", 1)
	refused := testbed.Command{Path: testbed.Executable(t, "pwgate"), Args: []string{"--home", first, "user", "list"}, Env: []string{"PWGATE_DATABASE=" + wrongPassword}}.Run(t).Want(t, 3)
	if strings.Contains(refused.Stderr, "hunter2") || !strings.Contains(refused.Stderr, "authentication failed") {
		t.Errorf("got %s", refused.Stderr)
	}
}
