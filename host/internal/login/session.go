package login

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"net/netip"
	"strings"
	"time"

	"github.com/pwgate/pwgate/host/internal/home"
	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/plugins/protocol"
)

// recently is how long after a login its user may enrol a factor.
const recently = 10 * time.Minute

// A Session is a finished login.
type Session struct {
	// ID is no secret, and stays when the token changes.
	ID   string
	User *store.User
	// MustChange, if not empty, allows nothing but a change of password and logout.
	MustChange Reason
	// Warning is set when check_on_login = warn finds fault with the password.
	Warning string
	// Recent says that the user logged in within the last ten minutes.
	Recent bool
	// ExpiresAt is when the session ends unless it is used.
	ExpiresAt time.Time

	address netip.Addr
}

// Actor names the user as the author of a change, which then spares this session.
func (s *Session) Actor() store.Actor {
	return store.Actor{ID: s.User.ID, Address: addressText(s.address), Session: s.ID}
}

// standing is what the store keeps of a finished login.
type standing struct {
	Duties  []duty
	Warning string
	// WarnedAt is the user's password mark when the warning was given.
	WarnedAt int64
}

func (f *flow) finish(ctx context.Context) (*Progress, error) {
	duties, err := f.s.duties(ctx, f.user, f.VerifiedOn)
	if err != nil {
		return nil, err
	}
	f.Duties, f.WarnedAt = append(duties, f.Duties...), f.user.PasswordMark()
	now := f.s.store.Now()
	row := store.Session{ID: f.row.ID, UserSerial: f.user.Serial, Finished: true, StartedAt: now, SeenAt: now}
	row.ExpiresAt = f.s.sessionEnd(row)
	if row.State, err = json.Marshal(f.standing); err != nil {
		return nil, err
	}
	success := event{name: home.UserLoginSuccess, user: f.user, address: f.address, chain: f.chain.Name, detail: "by " + strings.Join(f.Passed, ", ")}
	change := store.SessionChange{Session: row, Token: rand.Text(), Replaces: f.token, Verified: f.user, Events: audited(success)}
	if err := f.s.store.SaveSession(ctx, change); err != nil {
		return nil, err
	}
	f.s.emit(success)
	return &Progress{Token: change.Token, Session: f.s.session(row, f.user, f.standing, f.address)}, nil
}

func (s *Service) sessionEnd(row store.Session) time.Time {
	idle, absolute := row.SeenAt.Add(s.settings.SessionIdleTimeout), row.StartedAt.Add(s.settings.SessionLifetime)
	if idle.Before(absolute) {
		return idle
	}
	return absolute
}

func (s *Service) session(row store.Session, user *store.User, kept standing, address netip.Addr) *Session {
	session := &Session{
		ID: row.ID, User: user, MustChange: s.outstanding(user, kept.Duties),
		Recent: s.store.Now().Sub(row.StartedAt) < recently, ExpiresAt: row.ExpiresAt, address: address,
	}
	if user.PasswordMark() == kept.WarnedAt {
		session.Warning = kept.Warning
	}
	return session
}

// loadSession applies today's timeouts too, in case they were shortened.
func (s *Service) loadSession(ctx context.Context, token string, address netip.Addr) (store.Session, *Session, error) {
	row, err := s.store.Session(ctx, token)
	if err != nil {
		return row, nil, err
	}
	var kept standing
	if !row.Finished || !s.store.Now().Before(s.sessionEnd(row)) || json.Unmarshal(row.State, &kept) != nil {
		return row, nil, ErrNoSession
	}
	user, err := s.user(ctx, row.UserSerial)
	if err != nil {
		return row, nil, err
	} else if user == nil || user.Disabled {
		return row, nil, ErrNoSession
	}
	return row, s.session(row, user, kept, address), nil
}

// Resume returns the session that has this token, and counts that as use. A
// lockout does not end a session, or anybody could end anybody's.
func (s *Service) Resume(ctx context.Context, token string, address netip.Addr) (*Session, error) {
	row, session, err := s.loadSession(ctx, token, address)
	// Noting every request would make each a write.
	if now := s.store.Now(); err == nil && now.Sub(row.SeenAt) >= min(time.Minute, s.settings.SessionIdleTimeout/30) {
		row.SeenAt = now
		session.ExpiresAt = s.sessionEnd(row)
		err = s.store.TouchSession(ctx, token, session.ExpiresAt)
	}
	if err != nil {
		return nil, err
	}
	return session, nil
}

// Renew gives a session a new token, as it should have after a change of password.
func (s *Service) Renew(ctx context.Context, token string, address netip.Addr) (*Progress, error) {
	row, session, err := s.loadSession(ctx, token, address)
	if err != nil {
		return nil, err
	}
	change := store.SessionChange{Session: row, Token: rand.Text(), Replaces: token, Verified: session.User}
	if err := s.store.SaveSession(ctx, change); err != nil {
		return nil, err
	}
	return &Progress{Token: change.Token, Session: session}, nil
}

// Discard ends a login, finished or not, without an event or a redirect.
func (s *Service) Discard(ctx context.Context, token string) error {
	return s.store.EndSession(context.WithoutCancel(ctx), token)
}

// A RedirectError says that a login has ended, but that the logout redirect
// plugin gave no address to go to.
type RedirectError struct{ Err error }

func (e *RedirectError) Error() string { return e.Err.Error() }
func (e *RedirectError) Unwrap() error { return e.Err }

// Logout ends a login, and then asks where to send its user. For a token that
// is not a finished login's, the error is ErrNoSession.
func (s *Service) Logout(ctx context.Context, token string, address netip.Addr, baseURL, module string) (redirect string, err error) {
	ending := context.WithoutCancel(ctx)
	_, session, err := s.loadSession(ending, token, address)
	if errors.Is(err, ErrNoSession) {
		// A made-up token should not cost a write.
		if _, unknown := s.store.Session(ending, token); unknown == nil {
			err = errors.Join(err, s.Discard(ctx, token))
		}
		return "", err
	} else if err != nil {
		return "", err
	}
	left := event{name: home.UserLogout, user: session.User, address: address}
	if err := s.store.EndSession(ending, token, audited(left)...); err != nil {
		return "", err
	}
	s.emit(left)
	redirect, err = s.host.Logout(ctx, protocol.LogoutRequest{Address: baseURL, Module: module, SessionID: session.ID, UserID: session.User.ID})
	if err != nil {
		return "", &RedirectError{err}
	}
	return redirect, nil
}
