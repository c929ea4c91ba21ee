// Package login applies the login policy: it identifies a user, leads them
// through a chain of modules, limits guessing, and keeps their session.
//
// It knows nothing of HTTP or terminals. Everything that outlives a call is in
// the store, so any host can take the next step of a login.
package login

import (
	"context"
	"errors"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/pwgate/pwgate/host"
	"github.com/pwgate/pwgate/host/internal/account"
	"github.com/pwgate/pwgate/host/internal/home"
	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/host/internal/target"
)

// A Service is safe for concurrent use.
type Service struct {
	*process
	host     *host.Host
	accounts *account.Service
	settings *home.Login
	modules  map[string]module
	chains   []home.Chain
	// identifyOn and verifyOn are psf_host_list and auth_host_list.
	identifyOn, verifyOn []*target.Target
	byProfileID          bool
}

// process is what a Service keeps when its home is reloaded.
type process struct {
	store  *store.Store
	log    *slog.Logger
	events *queue
	// waiting counts the attempts that wait for their turn.
	waiting          atomic.Int64
	sweeps, warnings throttle
}

// New connects to nothing. Its errors are faults in the settings.
func New(h *host.Host, s *store.Store, log *slog.Logger) (*Service, error) {
	if log == nil {
		log = slog.New(slog.DiscardHandler)
	}
	return newService(h, &process{store: s, log: log, events: newQueue(log)})
}

// Reload returns a service for another state of the home. The two share one
// event queue, and s needs no closing.
func (s *Service) Reload(h *host.Host) (*Service, error) { return newService(h, s.process) }

func newService(h *host.Host, p *process) (*Service, error) {
	accounts, err := account.New(h, p.store)
	if err != nil {
		return nil, err
	}
	settings := &h.Home().Settings.Login
	s := &Service{process: p, host: h, accounts: accounts, settings: settings, chains: settings.Chains.Enabled()}
	if err := s.resolveTargets(); err != nil {
		return nil, err
	}
	s.modules = s.newModules()
	accounts.Guard = changeGuard{s}
	accounts.VerifyOn = settings.VerifyOn
	accounts.AdminMaxAge = settings.AdminPasswordExpire
	return s, nil
}

func (s *Service) resolveTargets() (err error) {
	targets := s.accounts.Targets
	configured := targets.Configured()
	if s.identifyOn, err = listedTargets(targets, "psf_host_list", s.settings.IdentifyOn); err != nil {
		return err
	}
	if s.settings.IdentifyOn == nil {
		s.identifyOn = configured[:min(1, len(configured))]
	}
	s.byProfileID = len(s.identifyOn) == 0
	if s.settings.ProfileIDTag != nil {
		s.byProfileID = *s.settings.ProfileIDTag
	}
	if s.verifyOn, err = listedTargets(targets, "auth_host_list", s.settings.VerifyOn); err != nil {
		return err
	}
	for _, t := range s.verifyOn {
		if !t.Trusted {
			return store.Invalidf("%s: auth_host_list names the target %s, which has verify = false", home.SettingsFile, t.Name)
		}
	}
	if s.settings.VerifyOn != nil && len(s.verifyOn) == 0 {
		return store.Invalidf("%s: auth_host_list is empty\nhint: write auth_host_list = local; to trust only the store", home.SettingsFile)
	}
	for _, t := range targets.All() {
		if t.Trusted && s.settings.VerifyOn == nil {
			s.verifyOn = append(s.verifyOn, t)
		}
	}
	return nil
}

func listedTargets(all *target.Set, setting string, names []string) ([]*target.Target, error) {
	targets := make([]*target.Target, len(names))
	for i, name := range names {
		var err error
		if targets[i], err = all.Get(name); err != nil {
			return nil, store.Invalidf("%s: %s: %w", home.SettingsFile, setting, err)
		}
	}
	return targets, nil
}

// Accounts returns the service that changes and resets passwords, under this
// login policy's lockout.
func (s *Service) Accounts() *account.Service { return s.accounts }

// Close waits for the event plugins that are due. When ctx ends first, it ends
// them. The store stays open.
func (s *Service) Close(ctx context.Context) { s.events.close(ctx) }

// user returns nil for a serial that is 0 or no longer anyone's.
func (s *Service) user(ctx context.Context, serial int64) (*store.User, error) {
	return orNobody(s.store.UserBySerial(ctx, serial))
}

func orNobody(user *store.User, err error) (*store.User, error) {
	if errors.Is(err, store.ErrNotFound) {
		return nil, nil
	}
	return user, err
}

// A throttle lets something happen only every so often.
type throttle struct{ last atomic.Int64 }

func (t *throttle) allow(now time.Time, every time.Duration) bool {
	last := t.last.Load()
	return now.Sub(time.UnixMicro(last)).Abs() >= every && t.last.CompareAndSwap(last, now.UnixMicro())
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
