package store_test

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/host/internal/store/storetest"
)

func TestMain(m *testing.M) { storetest.Main(m) }

var admin = store.Actor{ID: "root"}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t testing.TB, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Fatalf("got error %v, want one with %q", err, text)
	}
}

func addLocalUser(t testing.TB, s *store.Store, id string) *store.User {
	t.Helper()
	user := &store.User{ID: id, Accounts: []store.Account{{Target: "local", ID: id}}}
	must(t, s.AddUser(t.Context(), admin, user))
	return user
}

func loadUser(t testing.TB, s *store.Store, id string) *store.User {
	t.Helper()
	user, err := s.User(t.Context(), id)
	must(t, err)
	return user
}

func verifies(t testing.TB, s *store.Store, id, password string) bool {
	t.Helper()
	ok, err := s.VerifyPassword(t.Context(), loadUser(t, s, id), "local", password)
	must(t, err)
	return ok
}

func TestNothingIsCreatedUnlessAsked(t *testing.T) {
	storetest.Each(t, func(t *testing.T, db *storetest.Database) {
		db.Options.Create = false
		if _, err := store.Open(t.Context(), db.Options); !errors.Is(err, store.ErrNoStore) {
			t.Fatalf("got %v", err)
		}
		if files, _ := os.ReadDir(db.Options.Dir); len(files) > 0 {
			t.Errorf("left %v", files)
		}
	})
}

func TestConcurrentFirstStartsAgreeOnOneKey(t *testing.T) {
	storetest.Each(t, func(t *testing.T, db *storetest.Database) {
		macs := make([]string, 8)
		var hosts sync.WaitGroup
		for i := range macs {
			hosts.Go(func() {
				s, err := store.Open(t.Context(), db.Options)
				if err != nil {
					t.Error(err)
					return
				}
				defer s.Close()
				macs[i] = string(s.MAC("test", nil))
			})
		}
		hosts.Wait()
		for _, mac := range macs {
			if mac != macs[0] {
				t.Fatal("the hosts have different keys")
			}
		}
	})
}

func TestMissingOrWrongKeyIsAnError(t *testing.T) {
	storetest.Each(t, func(t *testing.T, db *storetest.Database) {
		db.Open(t)
		keyFile := filepath.Join(db.Options.Dir, "store.key")
		must(t, os.Remove(keyFile))
		_, err := store.Open(t.Context(), db.Options)
		wantError(t, err, "key is missing")
		if _, err := os.Stat(keyFile); err == nil {
			t.Fatal("a fresh key was made")
		}
		for text, want := range map[string]string{"pwgate-key-1:" + strings.Repeat("ab", 32): "wrong key", "pwgate-key-1:abab": "damaged", "": "damaged"} {
			must(t, os.WriteFile(keyFile, []byte(text), 0o600))
			_, err = store.Open(t.Context(), db.Options)
			wantError(t, err, want)
			if strings.Contains(err.Error(), "abab") {
				t.Errorf("the error quotes the key: %v", err)
			}
		}
	})
}

func TestNewerDatabaseIsRefused(t *testing.T) {
	storetest.Each(t, func(t *testing.T, db *storetest.Database) {
		db.Open(t)
		_, err := db.Raw(t).ExecContext(t.Context(), `INSERT INTO schema_versions (version_id, is_applied) VALUES (999, TRUE)`)
		must(t, err)
		_, err = store.Open(t.Context(), db.Options)
		wantError(t, err, "newer than this program")
	})
}

func TestFilesArePrivateInAnyFolder(t *testing.T) {
	db := storetest.SQLite(t)
	db.Options.Dir = filepath.Join(db.Options.Dir, "dätä #1 100%")
	addLocalUser(t, db.Open(t), "u1")
	for _, name := range []string{"", "store.key", store.SQLiteFile, store.SQLiteFile + "-wal"} {
		info, err := os.Stat(filepath.Join(db.Options.Dir, name))
		must(t, err)
		if runtime.GOOS != "windows" && info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%q has mode %v", name, info.Mode())
		}
	}
}

func TestDatabasePasswordStaysOutOfErrors(t *testing.T) {
	for _, address := range []string{
		"postgres://u:hunter2@127.0.0.1:port/db",
		"postgres://u:hunter2@127.0.0.1/db?sslmode=sometimes",
		"postgres://u:x@hunter2@127.0.0.1/db",
		"postgres://u:1/hunter2@127.0.0.1/db",
		"postgres://u:1?hunter2@127.0.0.1/db",
		"postgres://u:1#hunter2@127.0.0.1/db",
		"postgres://u:%hunter2@127.0.0.1/db",
		"mysql://u:hunter2@127.0.0.1/db",
		"password=hunter2 host",
	} {
		_, err := store.Open(t.Context(), store.Options{Database: address, Dir: t.TempDir()})
		if _, invalid := errors.AsType[*store.InvalidError](err); !invalid || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: got %v", address, err)
		}
	}
}

func TestSecrets(t *testing.T) {
	s := storetest.SQLite(t).Open(t)
	sealed := s.Seal("totp 1", []byte("seed"))
	if secret, err := s.Unseal("totp 1", sealed); err != nil || string(secret) != "seed" {
		t.Errorf("unsealed %q, %v", secret, err)
	}
	_, err := s.Unseal("totp 2", sealed)
	wantError(t, err, "damaged")

	hash, err := s.HashSecret(t.Context(), "answer", "rex")
	must(t, err)
	other := storetest.SQLite(t).Open(t)
	for _, c := range []struct {
		store                 *store.Store
		purpose, secret, hash string
		want                  bool
	}{
		{s, "answer", "rex", hash, true},
		{s, "answer", "max", hash, false},
		{s, "pin", "rex", hash, false},
		{s, "answer", "", "", false},
		{other, "answer", "rex", hash, false},
	} {
		if got, err := c.store.VerifySecret(t.Context(), c.purpose, c.secret, c.hash); err != nil || got != c.want {
			t.Errorf("%s %q: got %v, %v", c.purpose, c.secret, got, err)
		}
	}
}
