package store_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/crypto/bcrypt"

	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/host/internal/store/storetest"
)

func localChange(s *store.Store, user *store.User, password string) store.Change {
	return store.Change{User: user, Password: s.Candidate(user, password), Kind: store.KindChange, Steps: []store.Step{{Target: "local"}}}
}

func timesUsed(t *testing.T, s *store.Store, id, password string, significant int) (n int) {
	t.Helper()
	user := loadUser(t, s, id)
	history, err := s.History(t.Context(), user)
	must(t, err)
	candidate, characters := s.Candidate(user, password), []rune(password)
	for _, record := range history {
		match, err := candidate.Matches(t.Context(), record, string(characters[:min(significant, len(characters))]))
		must(t, err)
		if match {
			n++
		}
	}
	return n
}

func importUser(t *testing.T, s *store.Store, id, password string) {
	t.Helper()
	hash, err := bcrypt.GenerateFromPassword([]byte(password), bcrypt.MinCost)
	must(t, err)
	must(t, s.AddUser(t.Context(), admin, &store.User{ID: id, Accounts: []store.Account{{Target: "local", ID: id, ImportedHash: string(hash)}}}))
}

func TestTheWholeNormalisedPasswordCounts(t *testing.T) {
	storetest.Each(t, func(t *testing.T, db *storetest.Database) {
		s, long := db.Open(t), strings.Repeat("a", 72)
		addLocalUser(t, s, "u1")
		storetest.SetPassword(t, s, "u1", "local", long+"X")
		if !verifies(t, s, "u1", long+"X") || verifies(t, s, "u1", long+"Y") || timesUsed(t, s, "u1", long+"Y", 0) != 0 {
			t.Error("the 73rd character is ignored")
		}
		storetest.SetPassword(t, s, "u1", "local", "caf\u00e9")
		if !verifies(t, s, "u1", "cafe\u0301") || verifies(t, s, "u1", long+"X") || verifies(t, s, "u1", "") {
			t.Error("only the last password should verify, in either form")
		}
	})
}

func TestEveryCheckCostsOneHash(t *testing.T) {
	storetest.Each(t, func(t *testing.T, db *storetest.Database) {
		s := db.Open(t)
		unset := addLocalUser(t, s, "unset")
		addLocalUser(t, s, "u1")
		for i := range 20 {
			storetest.SetPassword(t, s, "u1", "local", fmt.Sprint("password ", i))
		}
		before := s.Hashes()
		if timesUsed(t, s, "u1", "password 3", 0) != 1 {
			t.Error("an old password was not found")
		}
		for _, user := range []*store.User{nil, unset, loadUser(t, s, "u1")} {
			if ok, err := s.VerifyPassword(t.Context(), user, "local", "wrong"); ok || err != nil {
				t.Errorf("got %v, %v", ok, err)
			}
		}
		if n := s.Hashes() - before; n != 4 {
			t.Errorf("four checks took %d hashes", n)
		}
	})
}

func TestProductionParametersAreRecordedAndOlderOnesUpgraded(t *testing.T) {
	storetest.Each(t, func(t *testing.T, db *storetest.Database) {
		cheap := db.Open(t)
		addLocalUser(t, cheap, "u1")
		storetest.SetPassword(t, cheap, "u1", "local", "secret")
		db.Options.Hashing = store.Hashing{}
		if !verifies(t, db.Open(t), "u1", "secret") {
			t.Fatal("not verified")
		}
		var scheme string
		var extra int
		must(t, db.Raw(t).QueryRowContext(t.Context(), `SELECT MAX(scheme), COUNT(prefix_digest) + COUNT(unique_digest) FROM history`).Scan(&scheme, &extra))
		if scheme != "argon2id m=19456,t=2,p=1" || extra != 0 {
			t.Errorf("scheme %q, with %d digests that nothing asked for", scheme, extra)
		}
	})
}

func TestImportedBcrypt(t *testing.T) {
	storetest.Each(t, func(t *testing.T, db *storetest.Database) {
		s, long := db.Open(t), strings.Repeat("a", 72)
		importUser(t, s, "long", long) // what bcrypt keeps of long+"X"
		if verifies(t, s, "long", long+"Y") || timesUsed(t, s, "long", long+"Y", 0) != 0 {
			t.Error("bcrypt's truncation let another password match")
		}
		importUser(t, s, "u1", "cafe\u0301")
		if verifies(t, s, "u1", "wrong") || verifies(t, s, "u1", "cafe\u0301\x00cafe\u0301") || timesUsed(t, s, "u1", "cafe\u0301", 0) != 1 {
			t.Error("the imported hash is misjudged")
		}
		// Only the upgraded hash knows the composed form.
		if !verifies(t, s, "u1", "cafe\u0301") || !verifies(t, s, "u1", "caf\u00e9") {
			t.Error("not verified and upgraded")
		}
	})
}

func TestSignificantLength(t *testing.T) {
	storetest.Each(t, func(t *testing.T, db *storetest.Database) {
		s := db.Open(t)
		change := localChange(s, addLocalUser(t, s, "u1"), "ääääbbbb-1")
		change.Steps[0].Significant = "ääääbbbb"
		_, err := s.Begin(t.Context(), change)
		must(t, err)
		for password, want := range map[string]int{"ääääbbbb-2": 1, "ääääbbbb": 1, "ääääbbbc-1": 0, "ääääbbb": 0} {
			if got := timesUsed(t, s, "u1", password, 8); got != want {
				t.Errorf("%s: used %d times", password, got)
			}
		}
		if verifies(t, s, "u1", "ääääbbbb") {
			t.Error("a prefix logs in")
		}
	})
}

func TestOneOfRacingChangesWins(t *testing.T) {
	storetest.Each(t, func(t *testing.T, db *storetest.Database) {
		s := db.Open(t)
		user := addLocalUser(t, s, "u1")
		var sameUser, samePassword []store.Change
		for i := range 8 {
			sameUser = append(sameUser, localChange(s, user, "new"))
			change := localChange(s, addLocalUser(t, s, fmt.Sprint("rival", i)), "shared")
			change.Steps[0].Unique = true
			_, err := change.Password.SharedOn(t.Context())
			must(t, err)
			samePassword = append(samePassword, change)
		}
		for _, changes := range [][]store.Change{sameUser, samePassword} {
			var wins atomic.Int32
			var racers sync.WaitGroup
			for _, change := range changes {
				host := db.Open(t)
				racers.Go(func() {
					if _, err := host.Begin(t.Context(), change); err == nil {
						wins.Add(1)
					} else if !errors.Is(err, store.ErrConflict) {
						t.Error(err)
					}
				})
			}
			if racers.Wait(); wins.Load() != 1 {
				t.Errorf("%d changes won", wins.Load())
			}
		}
	})
}

func TestLockUserExcludesOtherHosts(t *testing.T) {
	storetest.Each(t, func(t *testing.T, db *storetest.Database) {
		hosts := []*store.Store{db.Open(t), db.Open(t)}
		user := addLocalUser(t, hosts[0], "u1")
		var inside atomic.Int32
		var racers sync.WaitGroup
		for i := range 30 {
			racers.Go(func() {
				release, err := hosts[i%2].LockUser(t.Context(), user)
				if err != nil {
					t.Error(err)
					return
				}
				defer release()
				defer inside.Add(-1)
				if inside.Add(1) != 1 || hosts[i%2].Ping(t.Context()) != nil {
					t.Error("two hold the lock, or the holder is starved")
				}
			})
		}
		racers.Wait()
	})
}

func TestJournalKeepsWhatMayHaveBeenSet(t *testing.T) {
	storetest.Each(t, func(t *testing.T, db *storetest.Database) {
		s, ctx := db.Open(t), t.Context()
		addLocalUser(t, s, "u1")
		begin := func(password string) *store.Record {
			change := localChange(s, loadUser(t, s, "u1"), password)
			change.Journal = true
			records, err := s.Begin(ctx, change)
			must(t, err)
			return records[0]
		}
		begin("never sent")
		sent := begin("sent")
		must(t, s.Mark(ctx, sent, store.StateSent))
		last := begin("last")
		user := loadUser(t, s, "u1")
		if must(t, s.Remember(ctx, user, user.Account("local"), "found")); timesUsed(t, s, "u1", "found", 0) > 0 {
			t.Error("an old password was put ahead of an unfinished one")
		}
		if err := s.Confirm(ctx, user, sent, admin); !errors.Is(err, store.ErrConflict) || verifies(t, s, "u1", "last") {
			t.Errorf("an overtaken or waiting password was set: %v", err)
		}
		must(t, s.Confirm(ctx, user, last, admin))
		got := []int{timesUsed(t, s, "u1", "never sent", 0), timesUsed(t, s, "u1", "sent", 0), timesUsed(t, s, "u1", "last", 0)}
		if !slices.Equal(got, []int{0, 1, 1}) || !verifies(t, s, "u1", "last") {
			t.Errorf("history holds %v", got)
		}
	})
}

func TestOffersAreForOneUserAndExpire(t *testing.T) {
	storetest.Each(t, func(t *testing.T, db *storetest.Database) {
		s := db.Open(t)
		u1, u2 := addLocalUser(t, s, "u1"), addLocalUser(t, s, "u2")
		offered := func(user *store.User, password string) bool {
			ok, err := s.Candidate(user, password).Offered(t.Context(), time.Minute)
			must(t, err)
			return ok
		}
		must(t, s.Offer(t.Context(), u1, []string{"earlier"}))
		must(t, s.Offer(t.Context(), u1, []string{"a", "b", "b"}))
		if !offered(u1, "b") || offered(u1, "earlier") || offered(u2, "b") {
			t.Error("only the last offer to the same user should count")
		}
		if db.Clock.Advance(time.Minute + time.Second); offered(u1, "b") {
			t.Error("the offer did not expire")
		}
	})
}
