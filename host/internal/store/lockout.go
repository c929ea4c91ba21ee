package store

import (
	"context"
	"crypto/rand"
	"database/sql"
	"errors"
	"fmt"
	"time"
)

// A Subject is what failures are counted against.
type Subject struct {
	Name string
	// user ties the counter to a user, so that it goes when they do.
	user int64
}

// UserSubject returns the subject that counts a user's failures.
func UserSubject(user *User) Subject { return Subject{fmt.Sprint("user ", user.Serial), user.Serial} }

// A Counter is a subject's failures and block. The rules that move it are the caller's.
type Counter struct {
	Failures int
	FailedAt time.Time
	// SecondFactor says that some of the failures were not of a password.
	SecondFactor bool
	// Blocks counts the blocks since the last success.
	Blocks int
	Locked bool
	// LockedUntil is zero for a block that must be lifted.
	LockedUntil time.Time
	// ForgetAt, unless zero, is when Sweep may drop the counter.
	ForgetAt time.Time
	// Pending counts the attempts under way. It is never written.
	Pending int
}

// Counter reads a subject's counter, which is zero if nothing is held against it.
func (s *Store) Counter(ctx context.Context, subject Subject) (Counter, error) {
	return s.counter(ctx, s.db, subject)
}

func (s *Store) counter(ctx context.Context, q querier, subject Subject) (c Counter, err error) {
	err = q.QueryRowContext(ctx, `SELECT p.pending, COALESCE(l.failures, 0), l.failed_at, COALESCE(l.second_factor, FALSE),
			COALESCE(l.blocks, 0), COALESCE(l.locked, FALSE), l.locked_until, l.forget_at
		FROM (SELECT COUNT(*) AS pending FROM attempts WHERE subject = $1 AND expires_at > $2) p LEFT JOIN lockouts l ON l.subject = $1`,
		subject.Name, micros(s.now())).
		Scan(&c.Pending, &c.Failures, timeColumn{&c.FailedAt}, &c.SecondFactor, &c.Blocks, &c.Locked, timeColumn{&c.LockedUntil}, timeColumn{&c.ForgetAt})
	return c, failed(err)
}

// A Tally is the counters of some subjects, within a transaction that keeps
// everyone else away from them.
type Tally struct {
	// Counters are in the order of the subjects. Changes to them are saved.
	Counters []Counter
	// Events are written to the audit table with the changes.
	Events []Event

	begun, ended string
	lease        time.Duration
}

// Begin makes an attempt pending on every subject, and returns its ID. It stops
// being so after the lease, in case this process dies.
func (t *Tally) Begin(lease time.Duration) string {
	t.begun, t.lease = rand.Text(), lease
	return t.begun
}

// End removes a pending attempt.
func (t *Tally) End(attempt string) { t.ended = attempt }

// Count lets change work on the subjects' counters, one caller at a time across
// all hosts. To avoid deadlock, an address always comes before a user.
func (s *Store) Count(ctx context.Context, subjects []Subject, change func(*Tally)) error {
	return s.write(ctx, func(tx *sql.Tx) error {
		before := make([]Counter, len(subjects))
		for i, subject := range subjects {
			err := s.backend.serialize(ctx, tx, "counter "+subject.Name)
			if err == nil {
				before[i], err = s.counter(ctx, tx, subject)
			}
			if err != nil {
				return err
			}
		}
		tally := Tally{Counters: append([]Counter(nil), before...)}
		change(&tally)
		for i, subject := range subjects {
			if err := saveCounter(ctx, tx, subject, before[i], tally.Counters[i]); err != nil {
				return err
			}
			if err := s.saveAttempt(ctx, tx, subject, &tally); err != nil {
				return err
			}
		}
		return s.auditAll(ctx, tx, tally.Events)
	})
}

func (s *Store) auditAll(ctx context.Context, tx querier, events []Event) error {
	for _, event := range events {
		if err := s.audit(ctx, tx, event); err != nil {
			return err
		}
	}
	return nil
}

func saveCounter(ctx context.Context, tx querier, subject Subject, before, c Counter) (err error) {
	before.Pending, c.Pending = 0, 0
	switch c {
	case before:
	case Counter{}:
		_, err = tx.ExecContext(ctx, `DELETE FROM lockouts WHERE subject = $1`, subject.Name)
	default:
		_, err = tx.ExecContext(ctx, `INSERT INTO lockouts (subject, user_serial, failures, failed_at, second_factor, blocks, locked, locked_until, forget_at)
			VALUES ($1, (SELECT serial FROM users WHERE serial = $2), $3, $4, $5, $6, $7, $8, $9)
			ON CONFLICT (subject) DO UPDATE SET failures = $3, failed_at = $4, second_factor = $5, blocks = $6, locked = $7, locked_until = $8, forget_at = $9`,
			subject.Name, subject.user, c.Failures, micros(c.FailedAt), c.SecondFactor, c.Blocks, c.Locked, micros(c.LockedUntil), micros(c.ForgetAt))
	}
	return err
}

func (s *Store) saveAttempt(ctx context.Context, tx querier, subject Subject, t *Tally) (err error) {
	if t.begun != "" {
		_, err = tx.ExecContext(ctx, `INSERT INTO attempts (subject, id, expires_at) VALUES ($1, $2, $3)`, subject.Name, t.begun, micros(s.now().Add(t.lease)))
	} else if t.ended != "" {
		_, err = tx.ExecContext(ctx, `DELETE FROM attempts WHERE subject = $1 AND id = $2`, subject.Name, t.ended)
	}
	return err
}

// Sweep drops the sessions, attempts and counters whose time is over, and
// returns the subjects among those that were still marked locked.
func (s *Store) Sweep(ctx context.Context) (unlocked []string, err error) {
	now := micros(s.now())
	// One statement a transaction, so that a sweep never holds rows of two tables.
	for _, table := range []string{"sessions", "attempts"} {
		err = errors.Join(err, s.write(ctx, func(tx *sql.Tx) error {
			_, err := tx.ExecContext(ctx, `DELETE FROM `+table+` WHERE expires_at <= $1`, now)
			return err
		}))
	}
	err = errors.Join(err, s.write(ctx, func(tx *sql.Tx) error {
		return eachRow(ctx, tx, func(rows *sql.Rows) error {
			var subject string
			var locked bool
			err := rows.Scan(&subject, &locked)
			if locked {
				unlocked = append(unlocked, subject)
			}
			return err
		}, `DELETE FROM lockouts WHERE forget_at <= $1 RETURNING subject, locked`, now)
	}))
	return unlocked, err
}
