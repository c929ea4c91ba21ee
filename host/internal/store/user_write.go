package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// An Editor adds and changes users within one transaction.
type Editor struct {
	store *Store
	tx    querier
	by    Actor
}

// Edit runs fn in a transaction: all of its edits are kept, or none.
// fn must not use the store except through the Editor.
func (s *Store) Edit(ctx context.Context, by Actor, fn func(*Editor) error) error {
	var refusal error
	err := s.write(ctx, func(tx *sql.Tx) error {
		refusal = fn(&Editor{s, newBulk(tx), by})
		return refusal
	})
	if refusal != nil {
		return refusal
	}
	return err
}

// AddUser stores a new user and sets its Serial.
func (s *Store) AddUser(ctx context.Context, by Actor, user *User) error {
	return s.Edit(ctx, by, func(e *Editor) error { return e.Add(ctx, user) })
}

// UpdateUser lets change alter a user's details and accounts, and stores the result.
func (s *Store) UpdateUser(ctx context.Context, by Actor, id string, change func(*User) error) error {
	return s.Edit(ctx, by, func(e *Editor) error { return e.Update(ctx, id, change) })
}

// RemoveUser deletes a user with their accounts and history. Audit events stay.
func (s *Store) RemoveUser(ctx context.Context, by Actor, id string) error {
	return s.write(ctx, func(tx *sql.Tx) error {
		user, err := lockedUser(ctx, tx, id)
		if err != nil {
			return err
		}
		// Accounts go first because they refer to history.
		for _, query := range []string{`DELETE FROM accounts WHERE user_serial = $1`, `DELETE FROM users WHERE serial = $1`} {
			if _, err := tx.ExecContext(ctx, query, user.Serial); err != nil {
				return err
			}
		}
		return s.audit(ctx, tx, Event{Name: EventUserRemoved, User: user.ID, Actor: by})
	})
}

// lockedUser reads a user after raising its revision, which keeps other writers out.
func lockedUser(ctx context.Context, tx querier, id string) (*User, error) {
	if _, err := tx.ExecContext(ctx, `UPDATE users SET revision = revision + 1 WHERE id_key = $1`, lookupKey(id)); err != nil {
		return nil, failed(err)
	}
	return userByID(ctx, tx, id)
}

// Add stores a new user and sets its Serial.
func (e *Editor) Add(ctx context.Context, user *User) error {
	if err := user.validate(); err != nil {
		return err
	}
	user.salt, user.Revision, user.CreatedAt = randomBytes(saltSize), 0, e.store.now()
	err := e.tx.QueryRowContext(ctx, `INSERT INTO users (id, id_key, name, role, classes, attributes, disabled, never_expires, salt, revision, created_at)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, 0, $10) ON CONFLICT DO NOTHING RETURNING serial`,
		user.ID, Fold(user.ID), user.Name, string(user.Role), jsonText(user.Classes), jsonText(user.Attributes),
		user.Disabled, user.NeverExpires, user.salt, micros(user.CreatedAt)).Scan(&user.Serial)
	if errors.Is(err, sql.ErrNoRows) {
		return Invalidf("user %s %w", user.ID, ErrExists)
	} else if err != nil {
		return failed(err)
	}
	if err := e.indexAttributes(ctx, user); err != nil {
		return failed(err)
	}
	if err := e.saveAccounts(ctx, user, nil); err != nil {
		return failed(err)
	}
	return e.store.audit(ctx, e.tx, Event{Name: EventUserAdded, User: user.ID, Actor: e.by, Detail: describeAccess(user)})
}

// Update lets change alter a user, and stores the result. The ID stays. An
// account that is dropped or given another ID loses its password but not its history.
func (e *Editor) Update(ctx context.Context, id string, change func(*User) error) error {
	user, err := lockedUser(ctx, e.tx, id)
	if err != nil {
		return err
	}
	before := *user
	before.Accounts = slices.Clone(user.Accounts)
	if err := change(user); err != nil {
		return err
	}
	if err := user.validate(); err != nil {
		return err
	}
	if err := e.saveChanged(ctx, user, &before); err != nil {
		return failed(err)
	}
	event := Event{Name: EventUserUpdated, User: before.ID, Actor: e.by, Detail: describeAccess(user)}
	if user.Disabled && !before.Disabled {
		event.Name = EventUserDisabled
	} else if before.Disabled && !user.Disabled {
		event.Name = EventUserEnabled
	}
	return e.store.audit(ctx, e.tx, event)
}

func (e *Editor) saveChanged(ctx context.Context, user, before *User) error {
	_, err := e.tx.ExecContext(ctx, `UPDATE users SET name = $2, role = $3, classes = $4, attributes = $5, disabled = $6, never_expires = $7 WHERE serial = $1`,
		user.Serial, user.Name, string(user.Role), jsonText(user.Classes), jsonText(user.Attributes), user.Disabled, user.NeverExpires)
	if err != nil {
		return err
	}
	if err := followAccess(ctx, e.tx, user, before); err != nil {
		return err
	}
	if _, err := e.tx.ExecContext(ctx, `DELETE FROM attribute_terms WHERE user_serial = $1`, user.Serial); err != nil {
		return err
	}
	if err := e.indexAttributes(ctx, user); err != nil {
		return err
	}
	for _, old := range before.Accounts {
		if !sameAccount(&old, user.Account(old.Target)) {
			if err := e.dropAccount(ctx, user, old.Target); err != nil {
				return err
			}
		}
	}
	return e.saveAccounts(ctx, user, before)
}

func sameAccount(a, b *Account) bool { return a != nil && b != nil && Fold(a.ID) == Fold(b.ID) }

func (e *Editor) indexAttributes(ctx context.Context, user *User) error {
	for name, values := range user.Attributes {
		for _, value := range values {
			if value == "" {
				continue
			}
			_, err := e.tx.ExecContext(ctx, `INSERT INTO attribute_terms (user_serial, term) VALUES ($1, $2) ON CONFLICT DO NOTHING`, user.Serial, attributeTerm(name, value))
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func (e *Editor) dropAccount(ctx context.Context, user *User, target string) error {
	for _, query := range []string{
		`DELETE FROM accounts WHERE user_serial = $1 AND target = $2`,
		`UPDATE history SET unique_digest = NULL WHERE user_serial = $1 AND target = $2`,
	} {
		if _, err := e.tx.ExecContext(ctx, query, user.Serial, target); err != nil {
			return err
		}
	}
	return supersede(ctx, e.tx, user.Serial, target)
}

func (e *Editor) saveAccounts(ctx context.Context, user, before *User) error {
	for i := range user.Accounts {
		account := &user.Accounts[i]
		account.password = 0
		old := before.Account(account.Target)
		if sameAccount(account, old) {
			account.password = old.password
		}
		if account.ImportedHash != "" && !account.HasPassword() {
			if err := e.importHash(ctx, user, account); err != nil {
				return err
			}
		}
		query := `INSERT INTO accounts (user_serial, target, id, id_key, password, changed_at, expires_at, must_change)
			VALUES ($1, $2, $3, $4, $5, $6, $7, $8) ON CONFLICT DO NOTHING`
		if sameAccount(account, old) {
			query = `UPDATE accounts SET id = $3, id_key = $4, password = $5, changed_at = $6, expires_at = $7, must_change = $8
				WHERE user_serial = $1 AND target = $2`
		}
		err := execOne(ctx, e.tx, ErrConflict, query, user.Serial, account.Target, account.ID, Fold(account.ID),
			sql.NullInt64{Int64: account.password, Valid: account.HasPassword()}, micros(account.ChangedAt), micros(account.ExpiresAt), account.MustChange)
		if errors.Is(err, ErrConflict) {
			return Invalidf("the account %s on %s belongs to another user", account.ID, account.Target)
		} else if err != nil {
			return err
		}
	}
	return nil
}

func (e *Editor) importHash(ctx context.Context, user *User, account *Account) error {
	if account.ChangedAt.IsZero() {
		account.ChangedAt = e.store.now() // or it would never expire
	}
	record := Record{
		Target: account.Target, Account: account.ID, State: StateSet, Kind: KindImport, At: account.ChangedAt, By: e.by.ID,
		MustChange: account.MustChange, Change: user.Revision,
		scheme: bcryptScheme, digest: e.store.Seal(bcryptPurpose(user.Serial), []byte(account.ImportedHash)),
	}
	err := insertRecord(ctx, e.tx, user, &record, nil)
	account.password = record.serial
	return err
}

// describeAccess puts what a user can reach into the audit trail.
func describeAccess(user *User) string {
	var parts []string
	if user.Role != "" {
		parts = append(parts, "role "+string(user.Role))
	}
	for _, account := range user.Accounts {
		parts = append(parts, fmt.Sprintf("%s on %s", account.ID, account.Target))
	}
	return strings.Join(parts, ", ")
}

func jsonText[T []string | map[string][]string](value T) string {
	text, _ := json.Marshal(value) // strings always marshal
	return string(text)
}
