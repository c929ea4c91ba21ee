package web

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/pwgate/pwgate/host/internal/account"
	"github.com/pwgate/pwgate/host/internal/home"
	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/host/internal/web/throttle"
	"github.com/pwgate/pwgate/host/internal/web/view"
)

// A StoreError says that the service could not open the account store.
type StoreError struct{ error }

func (e StoreError) Unwrap() error { return e.error }

// service is what outlasts a reload.
type service struct {
	homeDir string
	hashing store.Hashing
	log     *slog.Logger
	mux     *http.ServeMux
	pages   *view.Renderer
	metrics *metrics

	current atomic.Pointer[state]
	// started holds the settings that only a restart can change.
	started home.Settings
	// store is nil until there is one. It and stamp belong to whoever reloads.
	store *store.Store
	stamp uint64

	lanes [laneCount]*lane
	// badTokens limits the guessing of API tokens; a good one costs nothing.
	badTokens             *throttle.Limiter
	origins               http.CrossOriginProtection
	loopbackOnly          bool
	connections, requests atomic.Int64

	background sync.WaitGroup
}

func newService(ctx context.Context, options Options) (*service, error) {
	pages, err := view.NewRenderer()
	if err != nil {
		return nil, err
	}
	s := &service{
		homeDir: options.Home, hashing: options.Hashing, log: options.Log, pages: pages,
		lanes: newLanes(), badTokens: throttle.NewLimiter(), mux: http.NewServeMux(),
	}
	s.metrics = newMetrics(s)
	if err := s.start(ctx); err != nil {
		return nil, err
	}
	for _, r := range routes() {
		s.mux.Handle(r.pattern, s.endpoint(r))
	}
	s.mux.Handle("/", s.endpoint(route{pattern: "other", lane: unlimited, handle: s.noRoute}))
	return s, nil
}

func (s *service) start(ctx context.Context) error {
	// Compiling a list takes a while, and an edit meanwhile must not be missed.
	before := stampHome(s.homeDir)
	first, err := loadState(s.homeDir, s.log)
	if err != nil {
		return err
	}
	s.started, s.stamp = first.host.Home().Settings, before^first.stampCertificate()
	if s.store, err = s.openStore(ctx, first); err == nil {
		err = first.attach(s.store, nil, s.log)
	}
	s.current.Store(first)
	if err != nil {
		s.close()
		return err
	}
	for _, missing := range first.missingPlugins {
		s.log.Warn("a plugin is missing, and whatever needs it will fail", "error", missing)
	}
	if s.store == nil {
		s.log.Info("there are no accounts, so only the public check is served; pwgate user add makes the first")
	}
	return nil
}

// openStore returns nil if there is no store yet. The service never makes one,
// since a mistyped address must not look like an empty directory of users.
func (s *service) openStore(ctx context.Context, st *state) (*store.Store, error) {
	options := account.StoreOptions(st.host)
	if options.Dir == "" && options.Database == "" {
		return nil, nil
	}
	options.Hashing = s.hashing
	opened, err := store.Open(ctx, options)
	if err != nil && !errors.Is(err, store.ErrNoStore) {
		return nil, StoreError{err}
	}
	return opened, nil
}

// close must follow the end of the watcher's context.
func (s *service) close() {
	s.background.Wait()
	last := s.current.Load()
	if last.login != nil {
		ctx, cancel := context.WithTimeout(context.Background(), stopTimeout/4)
		defer cancel()
		last.login.Close(ctx)
	}
	last.retire()
	if s.store != nil {
		s.store.Close()
	}
}

// hold returns the current state, which stays open until its use is unlocked.
func (s *service) hold() *state {
	for {
		// The lock is refused only by a state that is being retired.
		if st := s.current.Load(); st.use.TryRLock() {
			return st
		}
	}
}

func (s *service) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	secureHeaders(w.Header())
	s.mux.ServeHTTP(w, r)
}

// noRoute tells a wrong method from a wrong path.
func (s *service) noRoute(c *call) error {
	var allowed []string
	for _, method := range []string{http.MethodGet, http.MethodPost} {
		other := *c.r
		other.Method = method
		if _, pattern := s.mux.Handler(&other); pattern != "/" {
			allowed = append(allowed, method)
		}
	}
	if allowed == nil {
		return errNoRoute
	}
	c.w.Header().Set("Allow", strings.Join(allowed, ", "))
	return errMethod
}
