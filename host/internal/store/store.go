// Package store keeps users, their accounts, password history and audit
// events in SQLite or PostgreSQL.
//
// One implementation serves both: statements use $1 placeholders and the SQL
// that the two share, and the little that differs is behind [backend].
package store

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"
)

var (
	// ErrNoStore is returned by Open when nothing has been created yet and
	// Options.Create is off.
	ErrNoStore = errors.New("there is no account store yet")
	// ErrNotFound means that no such user exists.
	ErrNotFound = errors.New("no such user")
	// ErrExists is the cause of the [InvalidError] for an ID that is taken.
	ErrExists = errors.New("already exists")
	// ErrConflict means that another request changed the same data first.
	ErrConflict = errors.New("another request changed the account at the same time")
	// ErrBusy means that too many requests are waiting; the caller should shed load.
	ErrBusy = errors.New("too many requests are waiting for the store")
)

// InvalidError is a fault in what the caller supplied, as opposed to a failure
// of the store.
type InvalidError struct{ cause error }

func (e *InvalidError) Error() string { return e.cause.Error() }
func (e *InvalidError) Unwrap() error { return e.cause }

// Invalidf returns an [InvalidError].
func Invalidf(format string, args ...any) error {
	return &InvalidError{fmt.Errorf(format, args...)}
}

func errNoHome() error {
	return Invalidf("accounts need a home folder\nhint: create one with \"pwgate init DIR\", then pass --home DIR or set PWGATE_HOME")
}

// Options say where a store is and how it works.
type Options struct {
	// Database is a PostgreSQL URL. Empty means SQLite in Dir.
	Database string
	// Dir is the home's data folder.
	Dir string
	// KeyFile defaults to store.key in Dir.
	KeyFile string
	// Create allows a missing database and its key to be made.
	Create bool
	// Now is the clock for everything that ages. It defaults to time.Now.
	Now func() time.Time
	// Hashing bounds and tunes Argon2id. The zero value is right for production.
	Hashing Hashing
}

func (o Options) keyFile() string {
	return cmp.Or(o.KeyFile, filepath.Join(o.Dir, "store.key"))
}

// hasOwnKey reports whether the data folder holds the key that comes with a
// database. A key that is named in the settings may have been put there first.
func (o Options) hasOwnKey() bool {
	if o.Dir == "" || o.KeyFile != "" {
		return false
	}
	_, err := os.Stat(o.keyFile())
	return err == nil
}

// Owns reports whether a file is the key or a part of the embedded database.
func (o Options) Owns(path string) bool {
	file, err := os.Stat(path)
	database := filepath.Join(o.Dir, SQLiteFile)
	return err == nil && slices.ContainsFunc([]string{o.keyFile(), database, database + "-wal", database + "-shm"}, func(name string) bool {
		own, err := os.Stat(name)
		return err == nil && os.SameFile(file, own)
	})
}

// A Store is safe for use by many goroutines and many processes.
type Store struct {
	db      *sql.DB
	backend backend
	key     *key
	hasher  *hasher
	now     func() time.Time
}

// backend is what differs between the databases.
type backend interface {
	name() string
	// lock excludes every other holder of the name, in any process, until it is
	// released or its process dies.
	lock(ctx context.Context, name string) (release func(), err error)
	// begin starts a writing transaction; done is called after it has ended.
	begin(ctx context.Context) (tx *sql.Tx, done func(), err error)
	// serialize makes transactions that give the same name run one at a time.
	serialize(ctx context.Context, tx *sql.Tx, name string) error
	hasTable(ctx context.Context, table string) (bool, error)
	// prepare readies an empty database for its first migration.
	prepare(ctx context.Context) error
	// renumber moves a table's counter past rows inserted with their serials.
	renumber(ctx context.Context, tx *sql.Tx, table string) error
	dialect() dialect
	close() error
}

// Open connects to the store, brings its schema up to date and checks its key.
func Open(ctx context.Context, opts Options) (*Store, error) {
	s, err := open(ctx, opts)
	if errors.Is(err, ErrNoStore) && opts.hasOwnKey() {
		// Callers take ErrNoStore to mean that nobody has any history.
		return nil, fmt.Errorf("the store's database is missing or empty, though its key %s is there\n"+
			"hint: check the database setting and PWGATE_DATABASE, or run \"pwgate store restore FILE\"; \"pwgate user add ID\" starts an empty store", opts.keyFile())
	}
	return s, err
}

func open(ctx context.Context, opts Options) (*Store, error) {
	s, err := connect(ctx, opts)
	if err != nil {
		return nil, err
	}
	if err := s.setUp(ctx, opts); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func connect(ctx context.Context, opts Options) (*Store, error) {
	if opts.Dir == "" && (opts.Database == "" || opts.KeyFile == "") {
		if !opts.Create && opts.Database == "" {
			return nil, ErrNoStore
		}
		return nil, errNoHome()
	}
	s := &Store{hasher: newHasher(opts.Hashing), now: opts.Now}
	if s.now == nil {
		s.now = time.Now
	}
	var err error
	if opts.Database == "" {
		s.db, s.backend, err = openSQLite(ctx, opts.Dir, opts.Create)
	} else {
		s.db, s.backend, err = openPostgres(ctx, opts.Database)
	}
	if err != nil {
		return nil, err
	}
	return s, nil
}

// setupLock is held while a store is created, upgraded or restored.
const setupLock = "setup"

func (s *Store) setUp(ctx context.Context, opts Options) error {
	release, err := s.backend.lock(ctx, setupLock)
	if err != nil {
		return err
	}
	defer release()

	version, err := s.schemaVersion(ctx)
	if err != nil {
		return err
	}
	if version == 0 && !opts.Create {
		return ErrNoStore
	}
	// The key is checked first so that a host with the wrong one upgrades nothing.
	var fingerprint []byte
	if version > 0 {
		if fingerprint, err = s.keyFingerprint(ctx); err != nil {
			return err
		}
	}
	if fingerprint != nil {
		if s.key, err = readMatchingKey(opts.keyFile(), fingerprint); err != nil {
			return err
		}
	} else if !opts.Create {
		return ErrNoStore
	}
	if err := s.migrate(ctx, version, SchemaVersion()); err != nil {
		return err
	}
	if fingerprint == nil {
		return s.adoptKey(ctx, opts.keyFile())
	}
	return nil
}

// Close releases the store's connections.
func (s *Store) Close() error { return s.backend.close() }

// Now reads the store's clock.
func (s *Store) Now() time.Time { return s.now() }

// Ping reports whether the database answers.
func (s *Store) Ping(ctx context.Context) error {
	_, err := s.keyFingerprint(ctx)
	return err
}

// Status describes a store.
type Status struct {
	Database      string `json:"database"`
	SchemaVersion int    `json:"schema_version"`
	KeyID         string `json:"key_id"`
	Users         int64  `json:"users"`
	HistoryRows   int64  `json:"history_rows"`
	// Unfinished counts accounts whose last change has not been confirmed.
	Unfinished int64 `json:"unfinished_changes"`
}

// Status counts what the store holds.
func (s *Store) Status(ctx context.Context) (Status, error) {
	status := Status{Database: s.backend.name(), SchemaVersion: SchemaVersion(), KeyID: s.key.id()}
	err := s.db.QueryRowContext(ctx, `SELECT (SELECT COUNT(*) FROM users), (SELECT COUNT(*) FROM history),
		(SELECT COUNT(*) FROM history WHERE state IN ('waiting', 'sent'))`).
		Scan(&status.Users, &status.HistoryRows, &status.Unfinished)
	return status, failed(err)
}

// lockWait bounds the wait for a lock; holders keep one for seconds at most.
const lockWait = time.Minute

// LockUser keeps every other change to the user's passwords waiting, on any
// host, until release is called or this process dies. It is not re-entrant,
// and a caller holds one user at a time.
func (s *Store) LockUser(ctx context.Context, user *User) (release func(), err error) {
	return s.backend.lock(ctx, fmt.Sprint("user ", user.Serial))
}
