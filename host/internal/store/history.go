package store

import (
	"context"
	"database/sql"
	"errors"
	"time"
)

// State is how far a password has got on its target.
type State string

// The states. A row for an outside target goes from waiting through sent to set.
const (
	// StateWaiting: approved, and certainly not on the target.
	StateWaiting State = "waiting"
	// StateSent: the target may have taken it.
	StateSent State = "sent"
	// StateSet: the target took it.
	StateSet State = "set"
	// StateUnconfirmed: sent, then overtaken by another change. It counts as used.
	StateUnconfirmed State = "unconfirmed"
)

// Kind is how a password came to be set.
type Kind string

// The kinds.
const (
	KindChange   Kind = "change"   // by the user, freely
	KindForced   Kind = "forced"   // by the user, while marked must-change
	KindReset    Kind = "reset"    // by an administrator
	KindHelpdesk Kind = "helpdesk" // through the get-password plugin
	KindImport   Kind = "import"
	KindFound    Kind = "found" // on an outside target, when the user gave it as the old one
)

// ByUser reports whether users set such a password themselves.
func (k Kind) ByUser() bool { return k == KindChange || k == KindForced }

// A Record is a row of history: one password on one account.
type Record struct {
	Target  string    `json:"target"`
	Account string    `json:"account"`
	State   State     `json:"state"`
	Kind    Kind      `json:"kind"`
	At      time.Time `json:"time"`
	By      string    `json:"by"`
	// MustChange is what the account is marked when this password is set.
	MustChange bool `json:"-"`
	// Change is shared by the records of one change to several targets.
	Change int64 `json:"-"`

	serial               int64
	scheme               scheme
	digest, prefixDigest []byte
}

// Unfinished reports whether the change that made the record can still be finished.
func (r *Record) Unfinished() bool { return r.State == StateWaiting || r.State == StateSent }

const recordColumns = `serial, revision, target, account, state, kind, must_change, changed_at, changed_by, scheme, digest, prefix_digest`

func (r *Record) columns() []any {
	return []any{&r.serial, &r.Change, &r.Target, &r.Account, &r.State, &r.Kind, &r.MustChange, timeColumn{&r.At}, &r.By, &r.scheme, &r.digest, &r.prefixDigest}
}

// History returns a user's records on all targets, newest first.
func (s *Store) History(ctx context.Context, user *User) ([]*Record, error) {
	return s.records(ctx, user, `TRUE`)
}

// Unfinished returns all records of the user's changes that have not reached every target.
func (s *Store) Unfinished(ctx context.Context, user *User) ([]*Record, error) {
	return s.records(ctx, user, `revision IN (SELECT revision FROM history WHERE user_serial = $1 AND state IN ('waiting', 'sent'))`)
}

func (s *Store) records(ctx context.Context, user *User, where string) ([]*Record, error) {
	records := []*Record{}
	err := eachRow(ctx, s.db, func(rows *sql.Rows) error {
		record := new(Record)
		records = append(records, record)
		return rows.Scan(record.columns()...)
	}, `SELECT `+recordColumns+` FROM history WHERE user_serial = $1 AND `+where+` ORDER BY serial DESC`, user.Serial)
	if err != nil {
		return nil, err
	}
	return records, nil
}

func insertRecord(ctx context.Context, tx querier, user *User, r *Record, uniqueDigest []byte) error {
	return tx.QueryRowContext(ctx, `INSERT INTO history
		(user_serial, revision, target, account, state, kind, must_change, changed_at, changed_by, scheme, digest, prefix_digest, unique_digest)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13) RETURNING serial`,
		user.Serial, r.Change, r.Target, r.Account, string(r.State), string(r.Kind), r.MustChange, micros(r.At), printable(r.By),
		string(r.scheme), r.digest, nullable(r.prefixDigest), nullable(uniqueDigest)).Scan(&r.serial)
}

func nullable(digest []byte) sql.Null[[]byte] {
	return sql.Null[[]byte]{V: digest, Valid: digest != nil}
}

// VerifyPassword reports whether password is the one the store holds for the
// user on a target. It costs one hash even if the user is nil or has no
// password there. A hash that was imported, or made with other parameters, is
// replaced on success.
func (s *Store) VerifyPassword(ctx context.Context, user *User, target, password string) (bool, error) {
	var serial int64
	if user != nil {
		serial = user.Serial
	}
	var record Record
	err := s.db.QueryRowContext(ctx, `SELECT `+recordColumns+` FROM history
		WHERE serial = (SELECT password FROM accounts WHERE user_serial = $1 AND target = $2)`, serial, target).Scan(record.columns()...)
	if errors.Is(err, sql.ErrNoRows) || err == nil && password == "" {
		return false, s.SpendHash(ctx)
	} else if err != nil {
		return false, failed(err)
	}
	candidate := s.Candidate(user, password)
	match, err := candidate.Matches(ctx, &record, "")
	if err != nil || !match {
		return false, err
	}
	// Prefix digests cannot be remade here, so a record with one keeps its scheme.
	if record.scheme != s.hasher.current && record.prefixDigest == nil {
		if err := s.rehash(ctx, candidate, &record); err != nil {
			return false, err
		}
	}
	return true, nil
}

func (s *Store) rehash(ctx context.Context, c *Candidate, record *Record) error {
	digest, err := c.digest(ctx, s.hasher.current, c.password)
	if err != nil {
		return err
	}
	return s.write(ctx, func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, `UPDATE history SET scheme = $2, digest = $3 WHERE serial = $1`, record.serial, string(s.hasher.current), digest)
		if err != nil {
			return err
		}
		return s.audit(ctx, tx, Event{Name: EventPasswordRehashed, User: c.user.ID, Target: record.Target, Detail: "was " + string(record.scheme)})
	})
}
