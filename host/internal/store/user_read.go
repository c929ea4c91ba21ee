package store

import (
	"context"
	"crypto/sha256"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
)

// User returns the user with this ID, or ErrNotFound.
func (s *Store) User(ctx context.Context, id string) (*User, error) {
	return userByID(ctx, s.db, id)
}

func userByID(ctx context.Context, q querier, id string) (*User, error) {
	user, err := oneUser(ctx, q, `u.id_key = $1`, lookupKey(id))
	if errors.Is(err, ErrNotFound) {
		return nil, fmt.Errorf("%w: %.64q", err, id)
	}
	return user, err
}

// UserBySerial returns the user with this serial, or ErrNotFound.
func (s *Store) UserBySerial(ctx context.Context, serial int64) (*User, error) {
	return oneUser(ctx, s.db, `u.serial = $1`, serial)
}

// UserByAccount returns the owner of an account on a target, or ErrNotFound.
func (s *Store) UserByAccount(ctx context.Context, target, accountID string) (*User, error) {
	return oneUser(ctx, s.db, `u.serial = (SELECT user_serial FROM accounts WHERE target = $1 AND id_key = $2)`, target, lookupKey(accountID))
}

// UsersByAttribute returns up to limit users who have this value, ignoring case.
func (s *Store) UsersByAttribute(ctx context.Context, name, value string, limit int) ([]*User, error) {
	return findUsers(ctx, s.db, `u.serial IN (SELECT user_serial FROM attribute_terms WHERE term = $1 LIMIT $2)`, attributeTerm(name, value), limit)
}

func attributeTerm(name, value string) []byte {
	sum := sha256.Sum256([]byte(Fold(name) + "\x00" + Fold(value)))
	return sum[:16]
}

// Users yields every user in order of ID. It reads a page at a time, so the
// loop may be slow and may use the store.
func (s *Store) Users(ctx context.Context) iter.Seq2[*User, error] {
	return func(yield func(*User, error) bool) {
		for after := ""; ; {
			page, err := findUsers(ctx, s.db, `u.serial IN (SELECT serial FROM users WHERE id_key > $1 ORDER BY id_key LIMIT 500)`, after)
			if err != nil {
				yield(nil, err)
			}
			if len(page) == 0 {
				return
			}
			for _, user := range page {
				if !yield(user, nil) {
					return
				}
			}
			after = Fold(page[len(page)-1].ID)
		}
	}
}

func oneUser(ctx context.Context, q querier, where string, args ...any) (*User, error) {
	users, err := findUsers(ctx, q, where, args...)
	if err != nil {
		return nil, err
	}
	if len(users) == 0 {
		return nil, ErrNotFound
	}
	return users[0], nil
}

// findUsers reads users with their accounts in one statement, so that the two agree.
func findUsers(ctx context.Context, q querier, where string, args ...any) ([]*User, error) {
	var users []*User
	err := eachRow(ctx, q, func(rows *sql.Rows) error {
		user, account, err := scanUser(rows)
		if err != nil {
			return err
		}
		if len(users) == 0 || users[len(users)-1].Serial != user.Serial {
			users = append(users, user)
		}
		if last := users[len(users)-1]; account.Target != "" {
			last.Accounts = append(last.Accounts, account)
		}
		return nil
	}, `SELECT u.serial, u.id, u.name, u.role, u.classes, u.attributes, u.disabled, u.never_expires, u.salt, u.revision, u.created_at,
			COALESCE(a.target, ''), COALESCE(a.id, ''), COALESCE(a.password, 0), a.changed_at, a.expires_at, COALESCE(a.must_change, FALSE)
		FROM users u LEFT JOIN accounts a ON a.user_serial = u.serial
		WHERE `+where+` ORDER BY u.id_key, a.target`, args...)
	if err != nil {
		return nil, err
	}
	return users, nil
}

func scanUser(rows *sql.Rows) (*User, Account, error) {
	u := &User{Accounts: []Account{}}
	var a Account
	var classes, attributes []byte
	err := rows.Scan(&u.Serial, &u.ID, &u.Name, &u.Role, &classes, &attributes, &u.Disabled, &u.NeverExpires, &u.salt, &u.Revision, timeColumn{&u.CreatedAt},
		&a.Target, &a.ID, &a.password, timeColumn{&a.ChangedAt}, timeColumn{&a.ExpiresAt}, &a.MustChange)
	if err == nil {
		err = errors.Join(json.Unmarshal(classes, &u.Classes), json.Unmarshal(attributes, &u.Attributes))
	}
	return u, a, err
}
