package netvalidatepwpol

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"time"

	"github.com/gofrs/flock"
	"golang.org/x/oauth2"
)

type notSignedIn string

func (e notSignedIn) Error() string { return string(e) }

const errNotSignedIn notSignedIn = "not signed in to Microsoft Entra ID; " + signInAgain

// storedToken is the content of the token file. The access token is kept too,
// or each one-shot call would have to fetch its own.
type storedToken struct {
	IssuedFor    string    `json:"issued_for"`
	RefreshToken string    `json:"refresh_token"`
	AccessToken  string    `json:"access_token"`
	Expiry       time.Time `json:"expiry"`
}

// tokenStore is a file that only its owner may read. It is replaced by
// renaming, under a lock, so a reader always sees a whole one.
type tokenStore struct {
	path      string
	issuedFor string
}

func (s tokenStore) load() (storedToken, error) {
	file, err := os.Open(s.path)
	if errors.Is(err, fs.ErrNotExist) {
		return storedToken{}, errNotSignedIn
	} else if err != nil {
		return storedToken{}, err
	}
	defer file.Close()
	if err := checkPrivate(file); err != nil {
		return storedToken{}, err
	}
	var token storedToken
	switch err := json.NewDecoder(io.LimitReader(file, maxAnswer)).Decode(&token); {
	case err != nil || token.RefreshToken == "":
		return storedToken{}, fmt.Errorf("%s is damaged; %s", s.path, signInAgain)
	case token.IssuedFor != s.issuedFor:
		return storedToken{}, fmt.Errorf("the sign-in in %s is for another tenant, application or address; %s", s.path, signInAgain)
	}
	return token, nil
}

// lock excludes other processes and goroutines. The system lifts it if its holder dies.
func (s tokenStore) lock(ctx context.Context) (unlock func(), err error) {
	lock := flock.New(s.path + ".lock")
	if _, err := lock.TryLockContext(ctx, 10*time.Millisecond); ctx.Err() != nil && err != nil {
		return nil, errors.New("timeout: another call is still refreshing the sign-in")
	} else if err != nil {
		return nil, fmt.Errorf("the token's folder must be writable: %w", err)
	}
	return func() { _ = lock.Unlock() }, nil
}

// save needs the lock.
func (s tokenStore) save(token *oauth2.Token) error {
	content, err := json.Marshal(storedToken{s.issuedFor, token.RefreshToken, token.AccessToken, token.Expiry})
	if err != nil {
		return err
	}
	next := s.path + ".part"
	_ = os.Remove(next) // left by a kill
	file, err := createPrivate(next, s.path)
	if err == nil {
		_, err = file.Write(content)
		err = errors.Join(err, file.Sync(), file.Close())
	}
	if err == nil {
		err = replace(next, s.path)
	}
	if err != nil {
		_ = os.Remove(next)
		return fmt.Errorf("storing the new token: %w", err)
	}
	return nil
}
