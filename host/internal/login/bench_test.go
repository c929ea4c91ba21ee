package login

import (
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/pwgate/pwgate/host"
	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/host/internal/store/storetest"
	"github.com/pwgate/pwgate/host/internal/testbed"
)

// BenchmarkTargetGenericFailure compares the times of refusals, with real
// hashes and without the delay that would hide a difference.
func BenchmarkTargetGenericFailure(b *testing.B) {
	db := storetest.SQLite(b)
	db.Options.Hashing = store.Hashing{}
	h, err := host.Open(testbed.Home(b, testbed.Files{"pwgate.cfg": "pwgate = { login = { generic_failure_delay = off; max_userauth_failure = 1000; }; };"}))
	if err != nil {
		b.Fatal(err)
	}
	st := db.Open(b)
	s, err := New(h, st, nil)
	users := map[string]*store.User{}
	for _, id := range []string{"wrong", "locked"} {
		users[id] = &store.User{ID: id, Accounts: []store.Account{{Target: "local", ID: id}}}
		err = errors.Join(err, st.AddUser(b.Context(), operator, users[id]))
		storetest.SetPassword(b, st, id, "local", right)
	}
	lock := func(t *store.Tally) { t.Counters[0].Locked = true }
	if err := errors.Join(err, st.Count(b.Context(), []store.Subject{store.UserSubject(users["locked"])}, lock)); err != nil {
		b.Fatal(err)
	}
	const rounds = 61
	times := map[string][]time.Duration{}
	for range rounds {
		for _, id := range []string{"wrong", "locked", "unknown"} {
			began := time.Now()
			if _, err := s.Start(b.Context(), Request{ID: id, Password: wrong, Address: outside}); !errors.As(err, new(*Refusal)) {
				b.Fatal(err)
			}
			times[id] = append(times[id], time.Since(began))
		}
	}
	median := func(id string) float64 { return slices.Sorted(slices.Values(times[id]))[rounds/2].Seconds() }
	b.ReportMetric(median("wrong")*1000, "wrong-password-ms")
	b.ReportMetric(median("unknown")/median("wrong"), "unknown-x-wrong")
	b.ReportMetric(median("locked")/median("wrong"), "locked-x-wrong")
}
