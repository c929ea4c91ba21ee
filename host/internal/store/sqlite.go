package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/gofrs/flock"
	"github.com/pressly/goose/v3"
	"modernc.org/sqlite"
	sqlitecode "modernc.org/sqlite/lib"
)

// SQLiteFile is the name of the embedded database in the data folder.
const SQLiteFile = "pwgate.db"

// lockFiles is how many files the users' locks are spread over.
const lockFiles = 256

type sqliteBackend struct {
	db  *sql.DB
	dir string
	// writer queues this process's transactions, which SQLite would make poll.
	writer chan struct{}
}

func openSQLite(ctx context.Context, dir string, create bool) (*sql.DB, backend, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, nil, failed(err)
	}
	b := &sqliteBackend{dir: dir, writer: make(chan struct{}, 1)}
	path := filepath.Join(dir, SQLiteFile)
	_, err = os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		if !create {
			return nil, nil, ErrNoStore
		}
		err = b.createFile(ctx, path)
	}
	if err != nil {
		return nil, nil, failed(err)
	}
	if b.db, err = sql.Open("sqlite", sqliteDSN(path)); err != nil {
		return nil, nil, failed(err)
	}
	b.db.SetMaxOpenConns(8)
	b.db.SetMaxIdleConns(8)
	return b.db, b, nil
}

// createFile makes the database private before SQLite sees it; the journal
// inherits its mode. The lock is held because closing any descriptor of a file
// drops the locks that SQLite holds on it in this process.
func (b *sqliteBackend) createFile(ctx context.Context, path string) error {
	release, err := b.lock(ctx, setupLock)
	if err != nil {
		return err
	}
	defer release()
	file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if errors.Is(err, fs.ErrExist) {
		return nil
	} else if err != nil {
		return err
	}
	return file.Close()
}

func sqliteDSN(path string) string {
	query := url.Values{
		"mode":    {"rw"},
		"_txlock": {"immediate"},
		// secure_delete keeps replaced digests out of the file's free pages.
		"_pragma": {"busy_timeout(30000)", "foreign_keys(1)", "synchronous(FULL)", "secure_delete(1)"},
	}
	// A Windows path needs the leading slash too.
	dsn := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"), RawQuery: query.Encode()}
	return dsn.String()
}

func (*sqliteBackend) name() string { return "sqlite" }

func (*sqliteBackend) dialect() dialect {
	return dialect{goose: goose.DialectSQLite3, serialKey: "INTEGER PRIMARY KEY AUTOINCREMENT"}
}

func (b *sqliteBackend) lock(ctx context.Context, name string) (func(), error) {
	if name != setupLock {
		name = fmt.Sprintf("%02x", crc32.ChecksumIEEE([]byte(name))%lockFiles)
	}
	dir := filepath.Join(b.dir, "locks")
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, failed(err)
	}
	// The folder is private. The files are readable so that one made by root
	// does not shut out the service's own user.
	file := flock.New(filepath.Join(dir, name), flock.SetPermissions(0o644))
	wait, cancel := context.WithTimeout(ctx, lockWait)
	defer cancel()
	if _, err := file.TryLockContext(wait, 5*time.Millisecond); err != nil {
		return nil, lockError(ctx, wait, err)
	}
	return func() { _ = file.Close() }, nil
}

func lockError(ctx, wait context.Context, err error) error {
	if wait.Err() != nil && ctx.Err() == nil {
		return ErrBusy
	}
	return failed(err)
}

func (b *sqliteBackend) begin(ctx context.Context) (*sql.Tx, func(), error) {
	select {
	case b.writer <- struct{}{}:
	case <-ctx.Done():
		return nil, nil, ctx.Err()
	}
	done := func() { <-b.writer }
	tx, err := b.db.BeginTx(ctx, nil)
	if err != nil {
		done()
		return nil, nil, err
	}
	return tx, done, nil
}

func (*sqliteBackend) serialize(context.Context, *sql.Tx, string) error { return nil }
func (*sqliteBackend) renumber(context.Context, *sql.Tx, string) error  { return nil }

func (b *sqliteBackend) hasTable(ctx context.Context, table string) (found bool, err error) {
	err = b.db.QueryRowContext(ctx, `SELECT EXISTS (SELECT 1 FROM sqlite_schema WHERE name = $1)`, table).Scan(&found)
	return found, err
}

func (b *sqliteBackend) prepare(ctx context.Context) error {
	_, err := b.db.ExecContext(ctx, `PRAGMA journal_mode = WAL`)
	return err
}

func (b *sqliteBackend) close() error { return b.db.Close() }

// sqliteHint returns advice on the mishaps that befall a database file.
func sqliteHint(err error) string {
	const notOwner = "\nhint: run pwgate as the user who owns the home's data folder"
	if errors.Is(err, fs.ErrPermission) {
		return notOwner
	}
	cause, ok := errors.AsType[*sqlite.Error](err)
	if !ok {
		return ""
	}
	switch cause.Code() & 0xff {
	case sqlitecode.SQLITE_FULL, sqlitecode.SQLITE_IOERR:
		return "\nhint: check the free space on the disk that holds the home's data folder"
	case sqlitecode.SQLITE_READONLY, sqlitecode.SQLITE_CANTOPEN:
		return notOwner
	case sqlitecode.SQLITE_CORRUPT, sqlitecode.SQLITE_NOTADB:
		return "\nhint: move data/" + SQLiteFile + "* away and run \"pwgate store restore FILE\""
	}
	return ""
}
