package account_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/pwgate/pwgate/host/internal/account"
	"github.com/pwgate/pwgate/host/internal/bench"
	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/host/internal/store/storetest"
)

// These time Service.Change in this process, with the real Argon2id parameters
// on SQLite. Starting a process would add the same to both sides of each ratio.
const benchRounds = 31

func benchSite(b *testing.B, users, oldPasswords int) *site {
	b.Helper()
	db := storetest.SQLite(b)
	db.Options.Hashing = store.Hashing{}
	s := newSite(b, db, "", rules("min_length = 8; not_current = true; not_last = 24; not_old_password = true; unique = true;"))
	// Rows that nobody logs in with are written directly: hashing a million would take a day.
	raw := db.Raw(b)
	_, err := raw.ExecContext(b.Context(), fmt.Sprintf(`PRAGMA cache_size = -262144; BEGIN;
		WITH RECURSIVE n (i) AS (SELECT 2 UNION ALL SELECT i + 1 FROM n WHERE i < %d)
		INSERT INTO users SELECT i, printf('u%%07d', i), printf('u%%07d', i), 'Some Name', '', 'null', 'null', FALSE, FALSE, randomblob(16), 1, 0 FROM n;
		INSERT INTO history SELECT serial, serial, 1, 'local', id, 'set', 'reset', FALSE, 0, 'root', 'argon2id m=19456,t=2,p=1', randomblob(32), NULL, randomblob(32)
			FROM users WHERE serial > 1;
		INSERT INTO accounts SELECT serial, 'local', id, id, serial, 0, NULL, FALSE FROM users WHERE serial > 1;
		COMMIT; PRAGMA wal_checkpoint(TRUNCATE)`, users-benchRounds))
	must(b, err)
	// Each round has a user of its own, so that no history grows while it is measured.
	for round := range benchRounds {
		id := benchUser(round)
		s.add(id, account.Details{})
		_, err := raw.ExecContext(b.Context(), `WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < $2)
			INSERT INTO history SELECT NULL, $1, -i, 'local', $3, 'set', 'change', FALSE, 0, $3, 'argon2id m=19456,t=2,p=1', randomblob(32), NULL, NULL FROM n WHERE i < $2`,
			s.user(id).Serial, oldPasswords, id)
		must(b, err)
		storetest.SetPassword(b, s.Store, id, "local", "old password")
		if rows := len(s.history(id)); rows != oldPasswords {
			b.Fatalf("%s has %d old passwords", id, rows)
		}
	}
	return s
}

// benchUser spreads the measured users over the whole index.
func benchUser(round int) string { return fmt.Sprintf("u%07dx", round*1_000_000/benchRounds) }

// timeChanges returns the median time of a change on each site, taking turns.
func timeChanges(sites ...*site) []time.Duration {
	samples := make([][]time.Duration, len(sites))
	for round := range benchRounds {
		for turn := range sites {
			i := (round + turn) % len(sites)
			start := time.Now()
			sites[i].change(benchUser(round), "old password", nth(round)).done()
			samples[i] = append(samples[i], time.Since(start))
		}
	}
	medians := make([]time.Duration, len(sites))
	for i := range sites {
		medians[i] = bench.Median(samples[i])
	}
	return medians
}

func BenchmarkTargetChangeWith100OldPasswords(b *testing.B) {
	times := timeChanges(benchSite(b, 1000, 100), benchSite(b, 1000, 1))
	b.ReportMetric(times[0].Seconds()/times[1].Seconds(), "x-one-old-password")
	b.ReportMetric(times[0].Seconds()*1000, "change-ms")
}

func BenchmarkTargetChangeAmongAMillionUsers(b *testing.B) {
	times := timeChanges(benchSite(b, 1_000_000, 1), benchSite(b, 1000, 1))
	b.ReportMetric(times[0].Seconds()/times[1].Seconds(), "x-1000-users")
	b.ReportMetric(times[0].Seconds()*1000, "change-ms")
}
