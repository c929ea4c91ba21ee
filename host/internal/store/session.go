package store

import (
	"context"
	"database/sql"
	"errors"
	"time"
)

// ErrNoSession means that a token is unknown, used up or expired.
var ErrNoSession = errors.New("the login has ended; sign in again")

// A Session is a login, finished or in progress.
type Session struct {
	// ID is no secret, and stays when the token changes.
	ID string
	// UserSerial is 0 while nobody is identified.
	UserSerial int64
	Finished   bool
	// State is the caller's. It is stored encrypted.
	State                        []byte
	StartedAt, SeenAt, ExpiresAt time.Time
}

// Holds reports whether the record is of the account's present password.
func (a *Account) Holds(r *Record) bool { return a.password == r.serial }

// PasswordMark changes whenever the account's password does.
func (a *Account) PasswordMark() int64 { return a.password }

// PasswordMark changes whenever one of the user's passwords does.
func (u *User) PasswordMark() (mark int64) {
	for _, account := range u.Accounts {
		mark += account.password
	}
	return mark
}

func (s *Store) sessionDigest(token string) []byte { return s.MAC("session", []byte(token)) }

// A SessionChange puts a session under a new token.
type SessionChange struct {
	Session Session
	Token   string
	// Replaces is the token that is used up, if there is one.
	Replaces string
	// Verified, if set, is the user as read before their password was verified.
	Verified *User
	Events   []Event
}

// SaveSession returns ErrNoSession if the replaced token is gone, or if the
// verified user has since been removed, disabled or given another password.
func (s *Store) SaveSession(ctx context.Context, change SessionChange) error {
	session, stale := change.Session, false
	err := s.write(ctx, func(tx *sql.Tx) error {
		err := stillVerified(ctx, tx, change.Verified)
		if err == nil && change.Replaces != "" {
			err = execOne(ctx, tx, ErrNoSession, `DELETE FROM sessions WHERE digest = $1`, s.sessionDigest(change.Replaces))
		}
		if stale = errors.Is(err, ErrNoSession); err != nil {
			return err
		}
		_, err = tx.ExecContext(ctx, `INSERT INTO sessions (digest, id, user_serial, finished, state, started_at, seen_at, expires_at)
			VALUES ($1, $2, (SELECT serial FROM users WHERE serial = $3), $4, $5, $6, $7, $8)`,
			s.sessionDigest(change.Token), session.ID, session.UserSerial, session.Finished, s.Seal("session "+session.ID, session.State),
			micros(session.StartedAt), micros(session.SeenAt), micros(session.ExpiresAt))
		if err != nil {
			return err
		}
		return s.auditAll(ctx, tx, change.Events)
	})
	if stale {
		return ErrNoSession
	}
	return err
}

// stillVerified holds the user's row, so that a reset either comes first and is
// seen here, or comes later and ends the session.
func stillVerified(ctx context.Context, tx querier, user *User) error {
	if user == nil {
		return nil
	}
	if err := execOne(ctx, tx, ErrNoSession, `UPDATE users SET revision = revision WHERE serial = $1 AND NOT disabled`, user.Serial); err != nil {
		return err
	}
	var mark int64
	err := tx.QueryRowContext(ctx, `SELECT CAST(COALESCE(SUM(password), 0) AS BIGINT) FROM accounts WHERE user_serial = $1`, user.Serial).Scan(&mark)
	if err == nil && mark != user.PasswordMark() {
		return ErrNoSession
	}
	return err
}

// Session returns the unexpired session that has this token, or ErrNoSession.
func (s *Store) Session(ctx context.Context, token string) (Session, error) {
	var session Session
	err := s.db.QueryRowContext(ctx, `SELECT id, COALESCE(user_serial, 0), finished, state, started_at, seen_at, expires_at
		FROM sessions WHERE digest = $1 AND expires_at > $2`, s.sessionDigest(token), micros(s.now())).
		Scan(&session.ID, &session.UserSerial, &session.Finished, &session.State,
			timeColumn{&session.StartedAt}, timeColumn{&session.SeenAt}, timeColumn{&session.ExpiresAt})
	if errors.Is(err, sql.ErrNoRows) {
		return session, ErrNoSession
	} else if err != nil {
		return session, failed(err)
	}
	session.State, err = s.Unseal("session "+session.ID, session.State)
	return session, err
}

// TouchSession notes that a session is in use, and moves its expiry.
func (s *Store) TouchSession(ctx context.Context, token string, expiresAt time.Time) error {
	return s.write(ctx, func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, `UPDATE sessions SET seen_at = $2, expires_at = $3 WHERE digest = $1`, s.sessionDigest(token), micros(s.now()), micros(expiresAt))
		return err
	})
}

// EndSession removes the session that has this token, if any does.
func (s *Store) EndSession(ctx context.Context, token string, events ...Event) error {
	return s.write(ctx, func(tx *sql.Tx) error {
		if _, err := tx.ExecContext(ctx, `DELETE FROM sessions WHERE digest = $1`, s.sessionDigest(token)); err != nil {
			return err
		}
		return s.auditAll(ctx, tx, events)
	})
}

// endSessions removes a user's sessions and logins in progress, but for the one with that ID.
func endSessions(ctx context.Context, tx querier, user *User, spared string) error {
	_, err := tx.ExecContext(ctx, `DELETE FROM sessions WHERE user_serial = $1 AND id <> $2`, user.Serial, spared)
	return err
}

// followAccess does to a user's logins what an edit of the user implies.
func followAccess(ctx context.Context, tx querier, user, before *User) (err error) {
	// A new role may come with a stricter chain than the one that the sessions passed.
	if user.Disabled && !before.Disabled || user.Role != before.Role && user.Role != "" {
		err = endSessions(ctx, tx, user, "")
	}
	// Even right passwords were failures while the user was disabled.
	if err == nil && before.Disabled && !user.Disabled {
		_, err = tx.ExecContext(ctx, `DELETE FROM lockouts WHERE user_serial = $1`, user.Serial)
	}
	return err
}
