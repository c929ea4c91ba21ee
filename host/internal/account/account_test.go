package account_test

import (
	"errors"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pwgate/pwgate/host"
	"github.com/pwgate/pwgate/host/internal/account"
	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/host/internal/store/storetest"
	"github.com/pwgate/pwgate/host/internal/testbed"
	"github.com/pwgate/pwgate/policy"
)

func TestMain(m *testing.M) {
	if job := os.Getenv(childJobVariable); job != "" {
		os.Exit(runChild(job))
	}
	storetest.Main(m)
}

const day = 24 * time.Hour

var admin = store.Actor{ID: "root"}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantIs(t testing.TB, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Fatalf("got %v, want %v", err, want)
	}
}

// A site is a service on a home whose default policy is P, with the user u1.
type site struct {
	*account.Service
	t     testing.TB
	db    *storetest.Database
	clock *storetest.Clock
}

func newSite(t testing.TB, db *storetest.Database, settings, policies string) *site {
	t.Helper()
	return siteIn(t, db, testbed.Home(t, testbed.Files{
		"pwgate.cfg":     "pwgate = { default_policy = P; " + settings + " };",
		"policies/p.cfg": policies,
	}))
}

func siteIn(t testing.TB, db *storetest.Database, home string) *site {
	t.Helper()
	h, err := host.Open(home)
	must(t, err)
	service, err := account.New(h, db.Open(t))
	must(t, err)
	s := &site{service, t, db, db.Clock}
	s.add("u1", account.Details{})
	return s
}

// eachSite runs a test on each kind of database.
func eachSite(t *testing.T, settings, policies string, test func(*site)) {
	t.Helper()
	storetest.Each(t, func(t *testing.T, db *storetest.Database) { test(newSite(t, db, settings, policies)) })
}

func rules(text string) string { return "policy P = { rules = { " + text + " }; };" }

func (s *site) add(id string, details account.Details) {
	s.t.Helper()
	_, err := s.AddUser(s.t.Context(), admin, id, details)
	must(s.t, err)
}

func (s *site) user(id string) *store.User {
	s.t.Helper()
	user, err := s.Store.User(s.t.Context(), id)
	must(s.t, err)
	return user
}

func (s *site) has(id, target, password string) bool {
	s.t.Helper()
	verification, err := s.Targets.Find(target).Verify(s.t.Context(), s.user(id), password)
	must(s.t, err)
	return verification.OK
}

func (s *site) history(id string) []*store.Record {
	s.t.Helper()
	records, err := s.Store.History(s.t.Context(), s.user(id))
	must(s.t, err)
	return records
}

// An answer is a result that a test can state its expectation of.
type answer struct {
	*account.Result
	t   testing.TB
	err error
}

func (s *site) reset(id, password string, targets ...string) answer {
	result, err := s.Reset(s.t.Context(), account.ResetRequest{UserID: id, Targets: targets, By: admin}, password, false)
	return answer{result, s.t, err}
}

func (s *site) change(id, old, password string, targets ...string) answer {
	result, err := s.Change(s.t.Context(), account.ChangeRequest{UserID: id, Old: old, New: password, Targets: targets})
	return answer{result, s.t, err}
}

func (a answer) done() {
	a.t.Helper()
	if must(a.t, a.err); !a.Done() {
		a.t.Fatalf("not done: %+v", a.Result)
	}
}

// rejectedBy names exactly the rules that must fail.
func (a answer) rejectedBy(want ...string) {
	a.t.Helper()
	must(a.t, a.err)
	var failed []string
	for _, result := range a.Results {
		if result.Outcome == policy.Failed {
			failed = append(failed, result.Rule)
		}
	}
	if a.Decision != policy.Rejected || len(a.Targets) > 0 || !slices.Equal(failed, want) {
		a.t.Fatalf("got %+v, want a rejection by %v", a.Result, want)
	}
}

// outcomes is written like "corp=not_set local=set".
func (a answer) outcomes(want string) {
	a.t.Helper()
	must(a.t, a.err)
	var got []string
	for _, t := range a.Targets {
		got = append(got, t.Target+"="+string(t.Outcome))
	}
	if strings.Join(got, " ") != want {
		a.t.Fatalf("got %+v, want %s", a.Result, want)
	}
}
