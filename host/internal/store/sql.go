package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"time"
)

// querier is what *sql.DB and *sql.Tx have in common.
type querier interface {
	ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
	QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row
}

// write runs fn in a transaction, which is committed if fn returns nil.
//
// SQLite runs one such transaction at a time. PostgreSQL runs them at READ
// COMMITTED, so a read that decides a write must follow an UPDATE of the row
// or a call of backend.serialize. fn uses only tx, and never hashes.
func (s *Store) write(ctx context.Context, fn func(tx *sql.Tx) error) error {
	tx, done, err := s.backend.begin(ctx)
	if err != nil {
		return failed(err)
	}
	defer done()
	defer tx.Rollback() //nolint:errcheck // it does nothing after a commit, and fn's error says more
	if err := fn(tx); err != nil {
		return failed(err)
	}
	return failed(tx.Commit())
}

// failure is an error of the database.
type failure struct{ cause error }

func (f *failure) Error() string { return "account store: " + f.cause.Error() + sqliteHint(f.cause) }
func (f *failure) Unwrap() error { return f.cause }

// failed names the store as the source of a driver's error. It leaves nil and
// this package's own errors alone.
func failed(err error) error {
	_, invalid := errors.AsType[*InvalidError](err)
	_, wrapped := errors.AsType[*failure](err)
	if err == nil || invalid || wrapped || errors.Is(err, ErrNotFound) || errors.Is(err, ErrConflict) || errors.Is(err, ErrBusy) {
		return err
	}
	return &failure{err}
}

// eachRow runs a query and calls scan for every row.
func eachRow(ctx context.Context, q querier, scan func(*sql.Rows) error, query string, args ...any) error {
	rows, err := q.QueryContext(ctx, query, args...)
	if err != nil {
		return failed(err)
	}
	defer rows.Close()
	for rows.Next() {
		if err := scan(rows); err != nil {
			return failed(err)
		}
	}
	return failed(rows.Err())
}

// execOne runs a statement that must touch a row, and returns missing if it did not.
func execOne(ctx context.Context, q querier, missing error, query string, args ...any) error {
	result, err := q.ExecContext(ctx, query, args...)
	if err != nil {
		return err
	}
	n, err := result.RowsAffected()
	if err == nil && n == 0 {
		return missing
	}
	return err
}

// bulk is a transaction that prepares each statement once, for imports and restores.
type bulk struct {
	*sql.Tx
	prepared map[string]*sql.Stmt
}

func newBulk(tx *sql.Tx) bulk { return bulk{tx, map[string]*sql.Stmt{}} }

func (b bulk) statement(ctx context.Context, query string) (*sql.Stmt, error) {
	if stmt, ok := b.prepared[query]; ok {
		return stmt, nil
	}
	stmt, err := b.PrepareContext(ctx, query) // closed with the transaction
	if err == nil {
		b.prepared[query] = stmt
	}
	return stmt, err
}

func (b bulk) ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error) {
	stmt, err := b.statement(ctx, query)
	if err != nil {
		return nil, err
	}
	return stmt.ExecContext(ctx, args...)
}

func (b bulk) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	stmt, err := b.statement(ctx, query)
	if err != nil {
		return nil, err
	}
	return stmt.QueryContext(ctx, args...)
}

func (b bulk) QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row {
	stmt, err := b.statement(ctx, query)
	if err != nil {
		// A Row cannot be made to carry an error; this fails in the same way.
		return b.Tx.QueryRowContext(ctx, query, args...)
	}
	return stmt.QueryRowContext(ctx, args...)
}

// micros is how a time is stored. The zero time is NULL.
func micros(t time.Time) sql.NullInt64 {
	return sql.NullInt64{Int64: t.UnixMicro(), Valid: !t.IsZero()}
}

// timeColumn scans what micros stored.
type timeColumn struct{ into *time.Time }

func (c timeColumn) Scan(value any) error {
	switch value := value.(type) {
	case nil:
		*c.into = time.Time{}
	case int64:
		*c.into = time.UnixMicro(value).UTC()
	default:
		return fmt.Errorf("a time is stored as %T", value)
	}
	return nil
}
