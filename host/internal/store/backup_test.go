package store_test

import (
	"bytes"
	"compress/gzip"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/host/internal/store/storetest"
	"github.com/pwgate/pwgate/host/internal/testbed"
)

var keep = flag.Bool("keep-database", false, "add a database of the present schema version to testdata/store")

// populate uses every table and every kind of digest.
func populate(t *testing.T, s *store.Store) {
	t.Helper()
	must(t, s.AddUser(t.Context(), admin, &store.User{
		ID: "u1", Name: "Üser One", Role: store.RoleAdmin, Classes: []string{"staff"}, NeverExpires: true,
		Attributes: map[string][]string{"email": {"u1@example.org"}},
		Accounts:   []store.Account{{Target: "corp", ID: "one"}, {Target: "local", ID: "u1"}},
	}))
	storetest.SetPassword(t, s, "u1", "local", "first password")
	for _, step := range []store.Step{{Target: "local", Significant: "local pa", Unique: true}, {Target: "corp"}} {
		change := localChange(s, loadUser(t, s, "u1"), step.Target+" password")
		change.Steps, change.Journal = []store.Step{step}, step.Target == "corp"
		_, err := s.Begin(t.Context(), change)
		must(t, err)
	}
	importUser(t, s, "u2", "imported password")
	must(t, s.Offer(t.Context(), loadUser(t, s, "u2"), []string{"offered password"}))
}

// wantPopulated checks what populate made, and that the store takes more.
func wantPopulated(t *testing.T, s *store.Store) {
	t.Helper()
	ctx := t.Context()
	found, err := s.UsersByAttribute(ctx, "email", "u1@example.org", 2)
	must(t, err)
	if len(found) != 1 || found[0].Name != "Üser One" || found[0].Role != store.RoleAdmin || !found[0].NeverExpires || found[0].Disabled || found[0].Account("corp").ID != "one" {
		t.Errorf("found %+v", found)
	}
	shared, err := s.Candidate(loadUser(t, s, "u2"), "local password").SharedOn(ctx)
	must(t, err)
	offered, err := s.Candidate(loadUser(t, s, "u2"), "offered password").Offered(ctx, time.Hour)
	must(t, err)
	status, err := s.Status(ctx)
	must(t, err)
	events, err := s.Events(ctx, "u1", 10)
	must(t, err)
	for what, ok := range map[string]bool{
		"password":          verifies(t, s, "u1", "local password"),
		"imported password": verifies(t, s, "u2", "imported password"),
		"history":           timesUsed(t, s, "u1", "first password", 0) == 1,
		"prefix":            timesUsed(t, s, "u1", "local pa…", 8) == 1,
		"unique digest":     slices.Equal(shared, []string{"local"}),
		"suggestion":        offered,
		"unfinished change": status.Unfinished == 1,
		"audit trail":       len(events) == 3,
	} {
		if !ok {
			t.Errorf("the %s is lost", what)
		}
	}
	addLocalUser(t, s, "u3")
	storetest.SetPassword(t, s, "u3", "local", "later password")
}

func backUp(t *testing.T, s *store.Store) []byte {
	t.Helper()
	var backup bytes.Buffer
	must(t, s.Backup(t.Context(), admin, &backup))
	return backup.Bytes()
}

func TestBackupMovesBetweenAnyTwoDatabases(t *testing.T) {
	storetest.Each(t, func(t *testing.T, from *storetest.Database) {
		source := from.Open(t)
		populate(t, source)
		backup := backUp(t, source)
		storetest.Each(t, func(t *testing.T, to *storetest.Database) {
			must(t, store.Restore(t.Context(), to.Options, admin, bytes.NewReader(backup)))
			restored := to.Open(t)
			if a, b := loadUser(t, source, "u1"), loadUser(t, restored, "u1"); !reflect.DeepEqual(a, b) {
				t.Errorf("%+v became %+v", a, b)
			}
			wantPopulated(t, restored)
			wantError(t, store.Restore(t.Context(), to.Options, admin, bytes.NewReader(backup)), "not empty")
		})
	})
}

func TestBackupHoldsNoPassword(t *testing.T) {
	s := storetest.SQLite(t).Open(t)
	populate(t, s)
	zipped, err := gzip.NewReader(bytes.NewReader(backUp(t, s)))
	must(t, err)
	text, err := io.ReadAll(zipped)
	must(t, err)
	// The last two are how a bcrypt hash begins, plain and in base64.
	for _, secret := range []string{" password", "$2a$", "JDJhJD"} {
		if strings.Contains(string(text), secret) {
			t.Errorf("the backup holds %q", secret)
		}
	}
}

func TestDamagedBackupRestoresNothing(t *testing.T) {
	source := storetest.SQLite(t).Open(t)
	populate(t, source)
	backup := backUp(t, source)
	badSum := slices.Clone(backup)
	badSum[len(badSum)-6]++
	storetest.Each(t, func(t *testing.T, db *storetest.Database) {
		for _, damaged := range [][]byte{nil, []byte("id,name\n"), backup[:len(backup)*3/4], backup[:len(backup)-1], badSum} {
			wantError(t, store.Restore(t.Context(), db.Options, admin, bytes.NewReader(damaged)), "backup")
			wantError(t, store.RestoreKey(db.Options, bytes.NewReader(damaged)), "backup")
		}
		if _, err := os.Stat(filepath.Join(db.Options.Dir, "store.key")); err == nil {
			t.Error("a damaged backup's key was written")
		}
		must(t, store.Restore(t.Context(), db.Options, admin, bytes.NewReader(backup)))
		wantPopulated(t, db.Open(t))
	})
}

func TestRestoreKey(t *testing.T) {
	storetest.Each(t, func(t *testing.T, db *storetest.Database) {
		s := db.Open(t)
		populate(t, s)
		foreign := backUp(t, storetest.SQLite(t).Open(t))
		wantError(t, store.RestoreKey(db.Options, bytes.NewReader(foreign)), "never overwritten")
		must(t, os.Remove(filepath.Join(db.Options.Dir, "store.key")))
		must(t, store.RestoreKey(db.Options, bytes.NewReader(backUp(t, s))))
		wantPopulated(t, db.Open(t))
	})
}

func TestEveryKeptDatabaseOpens(t *testing.T) {
	if *keep {
		keepDatabase(t)
	}
	kept, err := filepath.Glob(testbed.Path("testdata/store/v*"))
	if err != nil || len(kept) == 0 {
		t.Fatalf("found %v, %v", kept, err)
	}
	for _, dir := range kept {
		t.Run(filepath.Base(dir), func(t *testing.T) {
			db := storetest.SQLite(t)
			db.Options.Hashing, db.Options.Create = store.Hashing{}, false
			must(t, os.CopyFS(db.Options.Dir, os.DirFS(dir)))
			must(t, os.Chmod(filepath.Join(db.Options.Dir, "store.key"), 0o600))
			wantPopulated(t, db.Open(t))

			storetest.Each(t, func(t *testing.T, db *storetest.Database) {
				backup, err := os.ReadFile(filepath.Join(dir, "backup.gz"))
				must(t, err)
				db.Options.Hashing = store.Hashing{}
				must(t, store.Restore(t.Context(), db.Options, admin, bytes.NewReader(backup)))
				wantPopulated(t, db.Open(t))
			})
		})
	}
}

func keepDatabase(t *testing.T) {
	t.Helper()
	db := storetest.SQLite(t)
	db.Options.Hashing, db.Options.Dir = store.Hashing{}, testbed.Path(fmt.Sprint("testdata/store/v", store.SchemaVersion()))
	must(t, os.Mkdir(db.Options.Dir, 0o755)) // a kept database is never replaced
	s, err := store.Open(t.Context(), db.Options)
	must(t, err)
	populate(t, s)
	must(t, s.BackupToFile(t.Context(), admin, filepath.Join(db.Options.Dir, "backup.gz")))
	must(t, s.Close())
	must(t, os.RemoveAll(filepath.Join(db.Options.Dir, "locks")))
}
