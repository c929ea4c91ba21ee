package login

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"net/netip"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/pquerna/otp/totp"

	"github.com/pwgate/pwgate/host"
	"github.com/pwgate/pwgate/host/internal/account"
	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/host/internal/store/storetest"
	"github.com/pwgate/pwgate/host/internal/testbed"
)

func TestMain(m *testing.M) {
	if job := os.Getenv(guesserVariable); job != "" {
		os.Exit(runGuesser(job))
	}
	storetest.Main(m)
}

const (
	right      = "the right password"
	wrong      = "a wrong password"
	totpSecret = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ"
)

var (
	nowhere  netip.Addr
	office   = netip.MustParseAddr("10.1.2.3")
	outside  = netip.MustParseAddr("192.0.2.7")
	operator = store.Actor{ID: "test"}
)

// A site is a home and a store, with one host.
type site struct {
	*Service
	t   *testing.T
	db  *storetest.Database
	dir string
	log *safeBuffer
}

type safeBuffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (b *safeBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

func (b *safeBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}

// setup is the parts of a home that tests vary.
type setup struct {
	login, pwgate, policy string
	files                 testbed.Files
}

func (c setup) home(t *testing.T) string {
	if !strings.Contains(c.login, "generic_failure_delay") {
		c.login += " generic_failure_delay = off;"
	}
	if !strings.Contains(c.policy, "rules") {
		c.policy += " rules = { min_length = 8; };"
	}
	files := testbed.Files{
		"pwgate.cfg":     "pwgate = { default_policy = P; " + c.pwgate + " login = { " + c.login + " }; };",
		"policies/p.cfg": "policy P = { " + c.policy + " };",
	}
	for name, text := range c.files {
		files[name] = text
	}
	return testbed.Home(t, files)
}

// each runs a test on each database, with a user u1 whose password is right.
func each(t *testing.T, c setup, test func(*testing.T, *site)) {
	t.Helper()
	storetest.Each(t, func(t *testing.T, db *storetest.Database) {
		s := openSite(t, db, c.home(t))
		s.add(&store.User{ID: "u1"})
		test(t, s)
	})
}

func openSite(t *testing.T, db *storetest.Database, dir string) *site {
	t.Helper()
	s := &site{t: t, db: db, dir: dir, log: new(safeBuffer)}
	h, err := host.Open(dir)
	s.must(err)
	s.Service, err = New(h, db.Open(t), slog.New(slog.NewTextHandler(s.log, nil)))
	s.must(err)
	t.Cleanup(func() { s.Close(context.Background()) })
	return s
}

// otherHost shares the store and nothing else.
func (s *site) otherHost() *site { return openSite(s.t, s.db, s.dir) }

func (s *site) reload(c setup) {
	s.t.Helper()
	h, err := host.Open(c.home(s.t))
	s.must(err)
	s.Service, err = s.Reload(h)
	s.must(err)
}

func (s *site) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

// add gives a user without accounts a local one, with the right password.
func (s *site) add(user *store.User) *store.User {
	s.t.Helper()
	if user.Accounts != nil {
		s.must(s.store.AddUser(s.t.Context(), operator, user))
		return user
	}
	user.Accounts = []store.Account{{Target: "local", ID: user.ID}}
	s.must(s.store.AddUser(s.t.Context(), operator, user))
	storetest.SetPassword(s.t, s.store, user.ID, "local", right)
	return s.get(user.ID)
}

func (s *site) get(id string) *store.User {
	s.t.Helper()
	user, err := s.store.User(s.t.Context(), id)
	s.must(err)
	return user
}

func (s *site) update(id string, details account.Details) {
	s.t.Helper()
	s.must(s.accounts.UpdateUser(s.t.Context(), operator, id, details))
}

func (s *site) try(id, password string, address netip.Addr) (*Progress, error) {
	return s.Start(s.t.Context(), Request{ID: id, Password: password, Address: address})
}

func (s *site) start(request Request) *Progress {
	s.t.Helper()
	progress, err := s.Start(s.t.Context(), request)
	s.must(err)
	return progress
}

func (s *site) logIn(id string) *Progress {
	s.t.Helper()
	return s.wantSession(s.try(id, right, nowhere))
}

func (s *site) fail(id string, times int) {
	s.t.Helper()
	for range times {
		s.wantRefused(s.try(id, wrong, nowhere))
	}
}

// fill answers a step's fields in order.
func (s *site) fill(p *Progress, answers ...string) (*Progress, error) {
	values := map[string]string{}
	for i, answer := range answers {
		values[p.Step.Fields[i].Name] = answer
	}
	return s.Answer(s.t.Context(), p.Token, Answer{Values: values})
}

func (s *site) choose(p *Progress, name string) (*Progress, error) {
	return s.Answer(s.t.Context(), p.Token, Answer{Choice: name})
}

func (s *site) wantSession(p *Progress, err error) *Progress {
	s.t.Helper()
	if err != nil || p.Session == nil || p.Step != nil {
		s.t.Fatalf("got %+v, %v; want a session", p, err)
	}
	return p
}

// wantStep checks the module, and then the names of the choices.
func (s *site) wantStep(names ...string) func(*Progress, error) *Progress {
	return func(p *Progress, err error) *Progress {
		s.t.Helper()
		if err != nil || p.Step == nil || p.Session != nil {
			s.t.Fatalf("got %+v, %v; want the step %v", p, err, names)
		}
		got := []string{p.Step.Module}
		for _, choice := range p.Step.Choices {
			got = append(got, choice.Name)
		}
		if !slices.Equal(got, names) {
			s.t.Fatalf("got the step %v, want %v", got, names)
		}
		return p
	}
}

func (s *site) wantRefused(p *Progress, err error) Cause {
	s.t.Helper()
	refusal, ok := errors.AsType[*Refusal](err)
	if !ok || p != nil {
		s.t.Fatalf("got %+v, %v; want a refusal", p, err)
	}
	return refusal.Cause
}

func (s *site) wantCause(want Cause) func(*Progress, error) {
	return func(p *Progress, err error) {
		s.t.Helper()
		if got := s.wantRefused(p, err); got != want {
			s.t.Fatalf("refused as %s, want %s", got, want)
		}
	}
}

func (s *site) wantLock(locked bool, failures int) Lock {
	s.t.Helper()
	lock, err := s.Lock(s.t.Context(), s.get("u1"))
	if err != nil || lock.Locked != locked || lock.Failures != failures {
		s.t.Fatalf("got %+v, %v; want locked = %t after %d failures", lock, err, locked, failures)
	}
	return lock
}

func (s *site) alive(p *Progress) bool {
	s.t.Helper()
	_, err := s.Resume(s.t.Context(), p.Token, nowhere)
	if !errors.Is(err, ErrNoSession) {
		s.must(err)
	}
	return err == nil
}

func (s *site) enrolTOTP(id string) {
	s.t.Helper()
	s.must(s.ImportTOTP(s.t.Context(), operator, s.get(id), totpSecret))
}

func (s *site) code(secret string) string {
	s.t.Helper()
	code, err := totp.GenerateCode(secret, s.store.Now())
	s.must(err)
	return code
}

var answers = []string{"St. Mary's", "Zoë", "green frog"}

func (s *site) enrolQuestions(id string) {
	s.t.Helper()
	var pairs []QuestionAnswer
	for i, answer := range answers {
		pairs = append(pairs, QuestionAnswer{s.QuestionRules().Choices[i], answer})
	}
	s.must(s.SetQuestions(s.t.Context(), operator, s.get(id), pairs))
}

// together starts n calls at one moment, and returns their errors.
func together(n int, call func(i int) error) []error {
	errs := make([]error, n)
	var group sync.WaitGroup
	gate := make(chan struct{})
	for i := range n {
		group.Go(func() {
			<-gate
			errs[i] = call(i)
		})
	}
	close(gate)
	group.Wait()
	return errs
}
