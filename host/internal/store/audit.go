package store

import (
	"context"
	"database/sql"
	"slices"
	"strings"
	"time"
	"unicode"
)

// The events of accounts and passwords.
const (
	EventUserAdded        = "USER_ADDED"
	EventUserUpdated      = "USER_UPDATED"
	EventUserDisabled     = "USER_DISABLED"
	EventUserEnabled      = "USER_ENABLED"
	EventUserRemoved      = "USER_REMOVED"
	EventPasswordChanged  = "PASSWORD_CHANGED"
	EventPasswordReset    = "PASSWORD_RESET"
	EventPasswordRefused  = "PASSWORD_REFUSED"
	EventPasswordNotSet   = "PASSWORD_NOT_SET"
	EventPasswordRehashed = "PASSWORD_REHASHED"
	EventStoreBackedUp    = "STORE_BACKED_UP"
	EventStoreRestored    = "STORE_RESTORED"
)

// maxEventText is how many characters of each field of an event are kept.
const maxEventText = 512

// An Actor is who did something, and from where.
type Actor struct {
	ID      string `json:"by,omitempty"`
	Address string `json:"address,omitempty"`
	// Session is the ID of the login that they act from, which their change does not end.
	Session string `json:"-"`
}

// An Event is a row of the audit table. It never holds a secret.
type Event struct {
	// At is set by the store.
	At   time.Time `json:"time"`
	Name string    `json:"event"`
	User string    `json:"user,omitempty"`
	Actor
	Target string `json:"target,omitempty"`
	Detail string `json:"detail,omitempty"`
}

// Audit records an event. Long text is cut and control characters are replaced.
func (s *Store) Audit(ctx context.Context, event Event) error {
	return s.write(ctx, func(tx *sql.Tx) error { return s.audit(ctx, tx, event) })
}

// audit records an event in the transaction that causes it.
func (s *Store) audit(ctx context.Context, tx querier, e Event) error {
	user := printable(e.User)
	_, err := tx.ExecContext(ctx, `INSERT INTO audit (at, event, user_id, user_key, actor, address, target, detail) VALUES ($1, $2, $3, $4, $5, $6, $7, $8)`,
		micros(s.now()), e.Name, user, lookupKey(user), printable(e.ID), printable(e.Address), printable(e.Target), printable(e.Detail))
	return failed(err)
}

func printable(text string) string {
	kept := 0
	return strings.Map(func(r rune) rune {
		if kept++; kept > maxEventText {
			return -1
		}
		if unicode.IsControl(r) {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

// Events returns the last limit events, oldest first, of one user or (for an
// empty ID) of all.
func (s *Store) Events(ctx context.Context, userID string, limit int) ([]Event, error) {
	where, args := "", []any{limit}
	if userID != "" {
		where, args = `WHERE user_key = $2 AND user_key <> ''`, append(args, lookupKey(userID))
	}
	events := []Event{}
	err := eachRow(ctx, s.db, func(rows *sql.Rows) error {
		var e Event
		err := rows.Scan(timeColumn{&e.At}, &e.Name, &e.User, &e.ID, &e.Address, &e.Target, &e.Detail)
		events = append(events, e)
		return err
	}, `SELECT at, event, user_id, actor, address, target, detail FROM audit `+where+` ORDER BY serial DESC LIMIT $1`, args...)
	slices.Reverse(events)
	return events, err
}
