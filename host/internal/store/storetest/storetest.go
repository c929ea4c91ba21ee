// Package storetest gives tests temporary stores and a clock they can move.
//
// Suites written with [Each] run on SQLite, and under the integration build
// tag on a private PostgreSQL as well. Such a package needs
//
//	func TestMain(m *testing.M) { storetest.Main(m) }
package storetest

import (
	"context"
	"database/sql"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pwgate/pwgate/host/internal/store"
)

// A Clock stands still until it is advanced.
type Clock struct{ elapsed atomic.Int64 }

// Now starts at noon UTC on 1 March 2026.
func (c *Clock) Now() time.Time {
	return time.Date(2026, time.March, 1, 12, 0, 0, 0, time.UTC).Add(time.Duration(c.elapsed.Load()))
}

// Advance moves the clock forward.
func (c *Clock) Advance(d time.Duration) { c.elapsed.Add(int64(d)) }

// A Database is an empty place for a store.
type Database struct {
	// Options make hashing cheap and read Clock.
	Options store.Options
	Clock   *Clock
}

func newDatabase(t testing.TB, url string) *Database {
	t.Helper()
	clock := new(Clock)
	return &Database{Clock: clock, Options: store.Options{
		Database: url, Dir: t.TempDir(), Create: true, Now: clock.Now,
		Hashing: store.Hashing{MemoryKiB: 64, Passes: 1, Waiting: 1000},
	}}
}

// SQLite returns a temporary embedded database.
func SQLite(t testing.TB) *Database {
	t.Helper()
	return newDatabase(t, "")
}

// Open opens the store until the test ends. Each call is like another host.
func (d *Database) Open(t testing.TB) *store.Store {
	t.Helper()
	s, err := store.Open(context.Background(), d.Options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := s.Close(); err != nil {
			t.Error(err)
		}
	})
	return s
}

// Raw connects behind the store's back, until the test ends.
func (d *Database) Raw(t testing.TB) *sql.DB {
	t.Helper()
	driver, address := "pgx", d.Options.Database
	if address == "" {
		driver, address = "sqlite", filepath.Join(d.Options.Dir, store.SQLiteFile)+"?_pragma=busy_timeout(30000)"
	}
	raw, err := sql.Open(driver, address)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { raw.Close() })
	return raw
}

// Each runs test on a fresh database of each kind that this build can start.
func Each(t *testing.T, test func(t *testing.T, db *Database)) {
	t.Helper()
	t.Run("sqlite", func(t *testing.T) { test(t, SQLite(t)) })
	onPostgres(t, test)
}

// Main runs a package's tests and then stops the server they shared.
func Main(m *testing.M) {
	code := m.Run()
	Stop()
	os.Exit(code)
}

// SetPassword gives a user's account on a local target a password, unjudged.
func SetPassword(t testing.TB, s *store.Store, userID, target, password string) {
	t.Helper()
	user, err := s.User(t.Context(), userID)
	if err == nil {
		_, err = s.Begin(t.Context(), store.Change{
			User: user, Password: s.Candidate(user, password), Kind: store.KindReset,
			By: store.Actor{ID: "test"}, Steps: []store.Step{{Target: target}},
		})
	}
	if err != nil {
		t.Fatal(err)
	}
}
