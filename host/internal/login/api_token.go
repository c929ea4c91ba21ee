package login

import (
	"context"
	"crypto/rand"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/pwgate/pwgate/host/internal/home"
	"github.com/pwgate/pwgate/host/internal/store"
)

// APITokenPrefix starts every API token and no session's, and lets secret scanners find them.
const APITokenPrefix = "pwgate_"

// Scope is something that an API token may do.
type Scope string

// The scopes.
const (
	ScopeCheck    Scope = "check"
	ScopeGenerate Scope = "generate"
	ScopePolicies Scope = "policies"
	ScopePassword Scope = "password"
	ScopeReset    Scope = "reset"
	ScopeMetrics  Scope = "metrics"
)

func scopeNames() []string {
	return []string{string(ScopeCheck), string(ScopeGenerate), string(ScopePolicies), string(ScopePassword), string(ScopeReset), string(ScopeMetrics)}
}

// An APIToken is a program that has proved who it is.
type APIToken store.APIToken

// Allows reports whether the token has the scope.
func (t *APIToken) Allows(scope Scope) bool { return slices.Contains(t.Scopes, string(scope)) }

// Actor names the token in the audit table.
func (t *APIToken) Actor(address netip.Addr) store.Actor {
	return store.Actor{ID: "token:" + t.Name, Address: addressText(address)}
}

// AddToken makes an API token and returns its secret, which cannot be had
// again. A lifetime of 0 is no end.
func (s *Service) AddToken(ctx context.Context, by store.Actor, name string, scopes []Scope, lifetime time.Duration) (secret string, err error) {
	token := store.APIToken{Name: name}
	for _, scope := range scopes {
		token.Scopes = append(token.Scopes, strings.ToLower(strings.TrimSpace(string(scope))))
	}
	token.Scopes = slices.Compact(slices.Sorted(slices.Values(token.Scopes)))
	known := scopeNames()
	if len(scopes) == 0 || slices.ContainsFunc(token.Scopes, func(scope string) bool { return !slices.Contains(known, scope) }) {
		return "", store.Invalidf("a token needs one or more of the scopes %s", strings.Join(known, ", "))
	}
	if lifetime < 0 {
		return "", store.Invalidf("a token's lifetime cannot be negative")
	} else if lifetime > 0 {
		token.ExpiresAt = s.store.Now().Add(lifetime)
	}
	secret = APITokenPrefix + rand.Text() + rand.Text()
	if err := s.store.AddAPIToken(ctx, by, token, secret); err != nil {
		return "", err
	}
	return secret, nil
}

// Authenticate returns the API token that has this secret. A wrong one counts
// against the address. A right one costs no write but once a minute.
func (s *Service) Authenticate(ctx context.Context, secret string, address netip.Addr) (*APIToken, error) {
	if err := s.checkAddress(ctx, address); err != nil {
		return nil, err
	}
	token, err := s.store.APIToken(ctx, secret)
	if err != nil {
		return nil, err
	}
	now := s.store.Now()
	if token == nil {
		return nil, s.refuseToken(ctx, address, "unknown token")
	} else if !token.ExpiresAt.IsZero() && !now.Before(token.ExpiresAt) {
		return nil, s.refuseToken(ctx, address, "expired token "+token.Name)
	}
	if now.Sub(token.UsedAt) >= time.Minute {
		// A full disk need not stop checks.
		if err := s.store.TouchAPIToken(ctx, secret); err != nil && ctx.Err() == nil && s.warnings.allow(time.Now(), time.Second) {
			s.log.Warn("the use of an API token could not be noted", "token", token.Name, "error", err)
		}
	}
	s.emit(event{name: home.APILoginSuccess, address: address, detail: token.Name})
	return (*APIToken)(token), nil
}

func (s *Service) refuseToken(ctx context.Context, address netip.Addr, detail string) error {
	err := s.newAttempt(nil, "", address).run(ctx, func(context.Context) (finding, error) {
		return finding{wrongPassword, []event{{name: home.APILoginFailure, address: address, detail: detail}}}, nil
	})
	if err != nil {
		return err
	}
	return &Refusal{CauseBadToken}
}
