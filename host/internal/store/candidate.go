package store

import (
	"context"
	"database/sql"
	"slices"
	"time"

	"golang.org/x/text/unicode/norm"
)

// A Candidate is a password to be compared with what the store holds for one
// user. It computes each digest once, when first needed, so comparing it with a
// whole history costs one hash. It is not safe for concurrent use.
type Candidate struct {
	store    *Store
	user     *User
	password string
	digests  map[digestKey][]byte
	imported map[int64]bool // by the record's serial
	unique   []byte
	// shared is the last answer of SharedOn; nil if it was never asked.
	shared []string
}

type digestKey struct {
	scheme scheme
	text   string
}

// Candidate prepares a password for comparison.
func (s *Store) Candidate(user *User, password string) *Candidate {
	return &Candidate{store: s, user: user, password: password, digests: map[digestKey][]byte{}, imported: map[int64]bool{}}
}

// String keeps the password out of anything that prints a Candidate.
func (*Candidate) String() string { return "[password]" }

// digest hashes the password, or a part of it, with the user's salt.
func (c *Candidate) digest(ctx context.Context, how scheme, text string) ([]byte, error) {
	key := digestKey{how, norm.NFC.String(text)}
	if digest, ok := c.digests[key]; ok {
		return digest, nil
	}
	digest, err := c.store.digest(ctx, how, "password", key.text, c.user.salt)
	if err == nil {
		c.digests[key] = digest
	}
	return digest, err
}

// Matches reports whether the record is of this password. If a policy judges
// only a part of it, that is given as significant, and then it is enough that
// the part agrees with the one that was recorded.
func (c *Candidate) Matches(ctx context.Context, record *Record, significant string) (bool, error) {
	if record.scheme == bcryptScheme {
		return c.matchesImported(ctx, record)
	}
	whole, err := c.digest(ctx, record.scheme, c.password)
	if match := sameDigest(whole, record.digest); err != nil || match || significant == "" {
		return match, err
	}
	prefix, err := c.digest(ctx, record.scheme, significant)
	return sameDigest(prefix, record.prefixDigest) || sameDigest(prefix, record.digest), err
}

func (c *Candidate) matchesImported(ctx context.Context, record *Record) (bool, error) {
	if match, ok := c.imported[record.serial]; ok {
		return match, nil
	}
	match, err := c.store.matchesBcrypt(ctx, c.user.Serial, record.digest, c.password)
	if err == nil {
		c.imported[record.serial] = match
	}
	return match, err
}

// hashUnique uses one salt for everybody, which is what makes the digest comparable.
func (c *Candidate) hashUnique(ctx context.Context) (err error) {
	if c.unique == nil {
		c.unique, err = c.store.digest(ctx, c.store.hasher.current, "unique", c.password, c.store.key.mac("unique salt", nil)[:saltSize])
	}
	return err
}

// SharedOn returns the targets on which another user has this password now.
// Store.Begin fails with ErrConflict if the answer no longer holds.
func (c *Candidate) SharedOn(ctx context.Context) ([]string, error) {
	if err := c.hashUnique(ctx); err != nil {
		return nil, err
	}
	var err error
	c.shared, err = c.sharedOn(ctx, c.store.db)
	return c.shared, err
}

func (c *Candidate) sharedOn(ctx context.Context, q querier) ([]string, error) {
	targets := []string{}
	err := eachRow(ctx, q, func(rows *sql.Rows) error {
		var target string
		err := rows.Scan(&target)
		targets = append(targets, target)
		return err
	}, `SELECT DISTINCT target FROM history WHERE unique_digest = $1 AND user_serial <> $2 ORDER BY target`, c.unique, c.user.Serial)
	return targets, err
}

// Offered reports whether the password was suggested to the user no longer ago than within.
func (c *Candidate) Offered(ctx context.Context, within time.Duration) (bool, error) {
	var offers [][]byte
	err := eachRow(ctx, c.store.db, func(rows *sql.Rows) error {
		var digest []byte
		err := rows.Scan(&digest)
		offers = append(offers, digest)
		return err
	}, `SELECT digest FROM suggestions WHERE user_serial = $1 AND offered_at >= $2`, c.user.Serial, micros(c.store.now().Add(-within)))
	if err != nil || len(offers) == 0 {
		return false, err
	}
	digest, err := c.digest(ctx, c.store.hasher.current, c.password)
	return slices.ContainsFunc(offers, func(offer []byte) bool { return sameDigest(digest, offer) }), err
}

// Offer records the passwords just suggested to a user in place of earlier
// ones. One of them may become the user's password, so each costs a full hash.
func (s *Store) Offer(ctx context.Context, user *User, passwords []string) error {
	digests := make([][]byte, len(passwords))
	for i, password := range passwords {
		var err error
		if digests[i], err = s.Candidate(user, password).digest(ctx, s.hasher.current, password); err != nil {
			return err
		}
	}
	return s.write(ctx, func(tx *sql.Tx) error {
		if err := execOne(ctx, tx, ErrNotFound, `UPDATE users SET revision = revision WHERE serial = $1`, user.Serial); err != nil {
			return err
		}
		if err := withdrawOffers(ctx, tx, user); err != nil {
			return err
		}
		for _, digest := range digests {
			_, err := tx.ExecContext(ctx, `INSERT INTO suggestions (user_serial, digest, offered_at) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING`, user.Serial, digest, micros(s.now()))
			if err != nil {
				return err
			}
		}
		return nil
	})
}

func withdrawOffers(ctx context.Context, tx querier, user *User) error {
	_, err := tx.ExecContext(ctx, `DELETE FROM suggestions WHERE user_serial = $1`, user.Serial)
	return err
}
