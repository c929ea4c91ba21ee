package store

import (
	"context"
	"database/sql"
	"encoding/hex"
	"slices"
)

// A Change is an approved password on its way to some of a user's accounts.
type Change struct {
	// User is as read before the password was judged.
	User       *User
	Password   *Candidate
	Kind       Kind
	By         Actor
	MustChange bool
	Steps      []Step
	// Journal leaves the records waiting for Confirm. Without it the password
	// is set at once, which is right only if the store itself is every target.
	Journal bool
}

// A Step is one account of a change.
type Step struct {
	Target string
	// Significant is the part of the password that the policy judges, if it
	// judges only a part. A digest of that is kept too.
	Significant string
	// Unique also keeps the digest that is comparable between users.
	Unique bool
}

// Begin writes a change's history rows, one for each step, in one transaction.
// It returns ErrConflict if the user has changed since it was read, or if
// Candidate.SharedOn would now answer differently.
func (s *Store) Begin(ctx context.Context, change Change) ([]*Record, error) {
	records, err := s.newRecords(ctx, change)
	if err != nil {
		return nil, err
	}
	user := change.User
	err = s.write(ctx, func(tx *sql.Tx) error {
		if err := execOne(ctx, tx, ErrConflict, `UPDATE users SET revision = revision + 1 WHERE serial = $1 AND revision = $2`, user.Serial, user.Revision); err != nil {
			return err
		}
		if err := s.claimUnique(ctx, tx, change.Password); err != nil {
			return err
		}
		for i, record := range records {
			if err := s.beginStep(ctx, tx, change, change.Steps[i], record); err != nil {
				return err
			}
		}
		return nil
	})
	return records, err
}

// newRecords does the hashing, which must not happen inside a transaction.
func (s *Store) newRecords(ctx context.Context, change Change) ([]*Record, error) {
	digest, err := change.Password.digest(ctx, s.hasher.current, change.Password.password)
	if err != nil {
		return nil, err
	}
	records := make([]*Record, len(change.Steps))
	for i, step := range change.Steps {
		account := change.User.Account(step.Target)
		if account == nil {
			return nil, Invalidf("%s has no account on %s", change.User.ID, step.Target)
		}
		records[i] = &Record{
			Target: step.Target, Account: account.ID, State: StateWaiting, Kind: change.Kind, At: s.now(), By: change.By.ID,
			MustChange: change.MustChange, Change: change.User.Revision + 1, scheme: s.hasher.current, digest: digest,
		}
		if step.Significant != "" {
			if records[i].prefixDigest, err = change.Password.digest(ctx, s.hasher.current, step.Significant); err != nil {
				return nil, err
			}
		}
		if step.Unique {
			if err := change.Password.hashUnique(ctx); err != nil {
				return nil, err
			}
		}
	}
	return records, nil
}

// claimUnique stops two users from taking one password at the same moment.
func (s *Store) claimUnique(ctx context.Context, tx *sql.Tx, password *Candidate) error {
	if password.unique == nil {
		return nil
	}
	if err := s.backend.serialize(ctx, tx, "unique "+hex.EncodeToString(password.unique)); err != nil || password.shared == nil {
		return err
	}
	shared, err := password.sharedOn(ctx, tx)
	if err == nil && !slices.Equal(shared, password.shared) {
		return ErrConflict
	}
	return err
}

func (s *Store) beginStep(ctx context.Context, tx querier, change Change, step Step, record *Record) error {
	if err := supersede(ctx, tx, change.User.Serial, step.Target); err != nil {
		return err
	}
	var unique []byte
	if step.Unique {
		unique = change.Password.unique
	}
	if err := insertRecord(ctx, tx, change.User, record, unique); err != nil || change.Journal {
		return err
	}
	if err := s.confirm(ctx, tx, change.User, record, change.By); err != nil {
		return err
	}
	record.State = StateSet
	return nil
}

// supersede ends an unfinished change to an account. A password that may have
// reached the target stays in the history.
func supersede(ctx context.Context, tx querier, userSerial int64, target string) error {
	for _, query := range []string{
		`DELETE FROM history WHERE user_serial = $1 AND target = $2 AND state = 'waiting'`,
		`UPDATE history SET state = 'unconfirmed' WHERE user_serial = $1 AND target = $2 AND state = 'sent'`,
	} {
		if _, err := tx.ExecContext(ctx, query, userSerial, target); err != nil {
			return err
		}
	}
	return nil
}

// Mark moves an unfinished record to StateSent, before its target is touched,
// or back to StateWaiting once the target is known not to have taken it.
func (s *Store) Mark(ctx context.Context, record *Record, state State) error {
	err := s.write(ctx, func(tx *sql.Tx) error {
		return execOne(ctx, tx, ErrConflict, `UPDATE history SET state = $2 WHERE serial = $1 AND state IN ('waiting', 'sent')`, record.serial, string(state))
	})
	if err == nil {
		record.State = state
	}
	return err
}

// Confirm makes an unfinished record the account's password.
func (s *Store) Confirm(ctx context.Context, user *User, record *Record, by Actor) error {
	err := s.write(ctx, func(tx *sql.Tx) error {
		if err := execOne(ctx, tx, ErrNotFound, `UPDATE users SET revision = revision + 1 WHERE serial = $1`, user.Serial); err != nil {
			return err
		}
		return s.confirm(ctx, tx, user, record, by)
	})
	if err == nil {
		record.State = StateSet
	}
	return err
}

func (s *Store) confirm(ctx context.Context, tx querier, user *User, record *Record, by Actor) error {
	now := micros(s.now())
	err := execOne(ctx, tx, ErrConflict, `UPDATE history SET state = 'set', changed_at = $2 WHERE serial = $1 AND state IN ('waiting', 'sent')`, record.serial, now)
	if err != nil {
		return err
	}
	_, err = tx.ExecContext(ctx, `UPDATE history SET unique_digest = NULL WHERE user_serial = $1 AND target = $2 AND serial <> $3 AND unique_digest IS NOT NULL`,
		user.Serial, record.Target, record.serial)
	if err != nil {
		return err
	}
	err = execOne(ctx, tx, ErrConflict, `UPDATE accounts SET password = $3, changed_at = $4, expires_at = NULL, must_change = $5 WHERE user_serial = $1 AND target = $2`,
		user.Serial, record.Target, record.serial, now, record.MustChange)
	if err != nil {
		return err
	}
	if err := withdrawOffers(ctx, tx, user); err != nil {
		return err
	}
	if err := endSessions(ctx, tx, user, by.Session); err != nil {
		return err
	}
	event := Event{Name: EventPasswordReset, User: user.ID, Actor: by, Target: record.Target, Detail: string(record.Kind)}
	if record.Kind.ByUser() {
		event.Name = EventPasswordChanged
	}
	return s.audit(ctx, tx, event)
}

// Remember adds to the history a password that an outside target has just
// verified, unless it is the last one known there.
func (s *Store) Remember(ctx context.Context, user *User, account *Account, password string) error {
	history, err := s.History(ctx, user)
	if err != nil {
		return err
	}
	// An unfinished row must stay the newest: it becomes the present password if its change is repeated.
	if slices.ContainsFunc(history, func(r *Record) bool { return r.Target == account.Target && r.Unfinished() }) {
		return nil
	}
	candidate := s.Candidate(user, password)
	if i := slices.IndexFunc(history, func(r *Record) bool { return r.Target == account.Target && r.State == StateSet }); i >= 0 {
		if known, err := candidate.Matches(ctx, history[i], ""); known || err != nil {
			return err
		}
	}
	record := Record{Target: account.Target, Account: account.ID, State: StateSet, Kind: KindFound, At: s.now(), scheme: s.hasher.current}
	if record.digest, err = candidate.digest(ctx, record.scheme, password); err != nil {
		return err
	}
	return s.write(ctx, func(tx *sql.Tx) error { return insertRecord(ctx, tx, user, &record, nil) })
}

// Abandon forgets the records of a change that reached no target.
func (s *Store) Abandon(ctx context.Context, user *User, change int64) error {
	return s.write(ctx, func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, `DELETE FROM history WHERE user_serial = $1 AND revision = $2 AND state = 'waiting'`, user.Serial, change)
		return err
	})
}
