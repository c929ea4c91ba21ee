package cli

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/user"
	"time"

	"github.com/pwgate/pwgate/host"
	"github.com/pwgate/pwgate/host/internal/account"
	"github.com/pwgate/pwgate/host/internal/login"
	"github.com/pwgate/pwgate/host/internal/store"
)

// storeUse says whether a command may bring the store into being.
type storeUse bool

const (
	existingStore storeUse = false
	createStore   storeUse = true
)

// withAccounts runs a command's work on the home's accounts, and gives its error an exit code.
func (a *app) withAccounts(use storeUse, work func(*account.Service) error) error {
	return a.withLogin(use, func(logins *login.Service) error { return work(logins.Accounts()) })
}

// openLogin leaves it to the caller to close the service and its store.
func (a *app) openLogin(h *host.Host, use storeUse) (*login.Service, error) {
	options := account.StoreOptions(h)
	options.Create = bool(use)
	s, err := store.Open(a.ctx, options)
	if err != nil {
		return nil, err
	}
	logins, err := login.New(h, s, slog.New(slog.NewTextHandler(a.stderr, nil)))
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return logins, nil
}

func accountFailure(err error) error {
	if err == nil || errors.As(err, new(exitCode)) || errors.As(err, new(failure)) {
		return err
	}
	for _, refusal := range []error{
		account.ErrWrongPassword, account.ErrDisabled, account.ErrBlocked, account.ErrSamePassword, account.ErrNotAllowed, store.ErrConflict,
	} {
		if errors.Is(err, refusal) {
			return failure{exitRefused, err}
		}
	}
	switch {
	case errors.Is(err, store.ErrNoStore):
		return failure{exitUsage, fmt.Errorf("%w\nhint: check --home, or add the first user with \"pwgate user add ID\"", err)}
	case errors.Is(err, store.ErrNotFound), errors.As(err, new(*store.InvalidError)):
		return failure{exitUsage, err}
	}
	return failure{exitUnchecked, err}
}

// operator is who runs the command, for the history and the audit trail.
func operator() store.Actor {
	name := "unknown"
	if current, err := user.Current(); err == nil {
		name = current.Username
	}
	// Only root's word on who called sudo is worth anything.
	if os.Geteuid() == 0 {
		name = cmp.Or(os.Getenv("SUDO_USER"), name)
	}
	return store.Actor{ID: "cli:" + name}
}

func localTime(t time.Time, otherwise string) string {
	if t.IsZero() {
		return otherwise
	}
	return t.Local().Format("2006-01-02 15:04")
}
