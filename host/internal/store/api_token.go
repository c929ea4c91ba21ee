package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"strings"
	"time"
)

// The events of API tokens.
const (
	EventTokenAdded   = "API_TOKEN_ADDED"   //nolint:gosec // the name of an event
	EventTokenRemoved = "API_TOKEN_REMOVED" //nolint:gosec // the name of an event
)

// An APIToken describes a caller of the service. Its secret is kept only as a digest.
type APIToken struct {
	Name      string    `json:"name"`
	Scopes    []string  `json:"scopes"`
	CreatedAt time.Time `json:"created_at"`
	ExpiresAt time.Time `json:"expires_at,omitzero"`
	UsedAt    time.Time `json:"used_at,omitzero"`
}

func (s *Store) apiTokenDigest(secret string) []byte { return s.MAC("api token", []byte(secret)) }

// AddAPIToken stores a token under a name that no other has, ignoring case.
func (s *Store) AddAPIToken(ctx context.Context, by Actor, token APIToken, secret string) error {
	if err := checkID("the token's name", token.Name); err != nil {
		return err
	}
	taken := Invalidf("a token named %s exists already\nhint: remove it first, or choose another name", token.Name)
	return s.write(ctx, func(tx *sql.Tx) error {
		err := execOne(ctx, tx, taken, `INSERT INTO api_tokens (digest, name, name_key, scopes, created_at, expires_at) VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT DO NOTHING`,
			s.apiTokenDigest(secret), token.Name, Fold(token.Name), jsonText(token.Scopes), micros(s.now()), micros(token.ExpiresAt))
		if err != nil {
			return err
		}
		return s.audit(ctx, tx, Event{Name: EventTokenAdded, Actor: by, Detail: token.Name + ": " + strings.Join(token.Scopes, ", ")})
	})
}

// RemoveAPIToken ends a token at once, on every host.
func (s *Store) RemoveAPIToken(ctx context.Context, by Actor, name string) error {
	// The name is not repeated: it may be the secret, given by mistake.
	missing := Invalidf("no token has that name\nhint: \"pwgate token list\" shows the names")
	return s.write(ctx, func(tx *sql.Tx) error {
		if err := execOne(ctx, tx, missing, `DELETE FROM api_tokens WHERE name_key = $1`, lookupKey(name)); err != nil {
			return err
		}
		return s.audit(ctx, tx, Event{Name: EventTokenRemoved, Actor: by, Detail: name})
	})
}

// APITokens returns every token, expired ones included, in order of name.
func (s *Store) APITokens(ctx context.Context) ([]APIToken, error) {
	return s.findAPITokens(ctx, `ORDER BY name_key`)
}

// APIToken returns the token that has this secret, expired or not, or nil.
func (s *Store) APIToken(ctx context.Context, secret string) (*APIToken, error) {
	tokens, err := s.findAPITokens(ctx, `WHERE digest = $1`, s.apiTokenDigest(secret))
	if err != nil || len(tokens) == 0 {
		return nil, err
	}
	return &tokens[0], nil
}

func (s *Store) findAPITokens(ctx context.Context, clause string, args ...any) ([]APIToken, error) {
	tokens := []APIToken{}
	err := eachRow(ctx, s.db, func(rows *sql.Rows) error {
		var t APIToken
		var scopes []byte
		err := rows.Scan(&t.Name, &scopes, timeColumn{&t.CreatedAt}, timeColumn{&t.ExpiresAt}, timeColumn{&t.UsedAt})
		if err == nil {
			err = json.Unmarshal(scopes, &t.Scopes)
		}
		tokens = append(tokens, t)
		return err
	}, `SELECT name, scopes, created_at, expires_at, used_at FROM api_tokens `+clause, args...)
	return tokens, err
}

// TouchAPIToken notes that a token is in use.
func (s *Store) TouchAPIToken(ctx context.Context, secret string) error {
	return s.write(ctx, func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, `UPDATE api_tokens SET used_at = $2 WHERE digest = $1`, s.apiTokenDigest(secret), micros(s.now()))
		return err
	})
}
