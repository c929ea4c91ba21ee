package bench

import (
	"bytes"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pwgate/pwgate/host"
	"github.com/pwgate/pwgate/host/internal/pool"
	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/host/internal/testbed"
	"github.com/pwgate/pwgate/policy"
)

func passfiltPool(b *testing.B) (*runner.Runner, *pool.Pool) {
	b.Helper()
	r := &runner.Runner{Dirs: []string{testbed.Install(b, "passfilt", runner.ResidentHost)}}
	residents := pool.New(r, nil)
	b.Cleanup(func() { residents.Close() })
	return r, residents
}

// BenchmarkTargetResidentCall: a resident call is at least 10 times as fast as
// a one-shot call.
func BenchmarkTargetResidentCall(b *testing.B) {
	const rounds, callsPerRound = 25, 40
	oneShot, residents := passfiltPool(b)
	call := runner.Call{Request: []byte(testbed.Read(b, "testdata/fixtures/passfilt/approved.in.kvg"))}
	var times [2][]time.Duration
	for range rounds {
		for i, transport := range []runner.Caller{oneShot, residents} {
			for range callsPerRound {
				start := time.Now()
				out, err := transport.Run(b.Context(), "passfilt", call)
				times[i] = append(times[i], time.Since(start))
				if err != nil || !bytes.Contains(out.Stdout, []byte(`"retval" = "0"`)) {
					b.Fatalf("got %s, %v", out.Stdout, err)
				}
			}
		}
	}
	slow, fast := Median(times[0]), Median(times[1])
	b.ReportMetric(float64(slow)/float64(fast), "x-faster-than-one-shot")
	b.ReportMetric(slow.Seconds()*1e6, "one-shot-µs")
	b.ReportMetric(fast.Seconds()*1e6, "resident-µs")
	b.ReportMetric(PeakOfRunning(b, residents.PID("passfilt", call)), "resident-peak-MB")
}

// BenchmarkTargetResidentSoak: over 100,000 calls with the resident killed at
// random, no verdict is wrong, and memory and descriptors stay flat.
func BenchmarkTargetResidentSoak(b *testing.B) {
	const calls, warmUp = 100_000, 20_000
	_, residents := passfiltPool(b)
	h, err := host.Open(testbed.Home(b, testbed.Files{"policies/soak.cfg": "policy SOAK = { rules = { plugin = passfilt; }; };"}))
	check(b, err)
	soakPolicy, err := h.Policy("SOAK")
	check(b, err)
	s := &soak{host: h.WithTransport(residents), residents: residents, policy: soakPolicy}

	s.run(b, warmUp)
	before := s.usage(b)
	s.run(b, calls-warmUp)
	after := s.usage(b)

	b.ReportMetric(float64(s.kills.Load()), "kills")
	b.ReportMetric(float64(s.wrong.Load()), "wrong-verdicts")
	b.ReportMetric(float64(s.unchecked.Load()), "could-not-check")
	b.ReportMetric(after.heapMB-before.heapMB, "heap-growth-MB")
	b.ReportMetric(float64(after.descriptors-before.descriptors), "descriptor-growth")
	b.ReportMetric(float64(after.goroutines-before.goroutines), "goroutine-growth")
	if s.wrong.Load() > 0 || s.kills.Load() == 0 || after.descriptors > before.descriptors || after.heapMB > before.heapMB+1 {
		b.Errorf("%d wrong verdicts after %d kills; %+v grew to %+v", s.wrong.Load(), s.kills.Load(), before, after)
	}
}

type soak struct {
	host                    *host.Host
	residents               *pool.Pool
	policy                  *policy.Policy
	kills, wrong, unchecked atomic.Int64
}

func (s *soak) run(b *testing.B, calls int) {
	const callers, callsPerKill = 4, 1000
	var group sync.WaitGroup
	for caller := range callers {
		random := rand.New(rand.NewPCG(uint64(calls), uint64(caller)))
		group.Go(func() {
			for range calls / callers {
				if random.IntN(callsPerKill) == 0 {
					s.kill()
				}
				s.judge(b, random.IntN(2) == 0)
			}
		})
	}
	group.Wait()
}

func (s *soak) kill() {
	if pid := s.residents.PID("passfilt", runner.Call{}); pid != 0 {
		if process, err := os.FindProcess(pid); err == nil {
			if process.Kill() == nil {
				s.kills.Add(1)
			}
			_ = process.Release()
		}
	}
}

func (s *soak) judge(b *testing.B, strong bool) {
	request := host.Request{Password: "onlylowercase", Policies: []*policy.Policy{s.policy}, Terse: true}
	if strong {
		request.Password = "Plinth-cobalt-7"
	}
	switch verdict, err := s.host.Check(b.Context(), request); {
	case err != nil:
		b.Error(err)
	case !verdict.Allows() && verdict.Decision != policy.Rejected:
		s.unchecked.Add(1)
	case verdict.Allows() != strong:
		s.wrong.Add(1)
	}
}

type usage struct {
	heapMB                  float64
	descriptors, goroutines int
}

// usage is taken with one resident running and its predecessors gone.
func (s *soak) usage(b *testing.B) usage {
	time.Sleep(time.Second)
	for s.residents.PID("passfilt", runner.Call{}) == 0 {
		s.judge(b, true)
	}
	time.Sleep(time.Second)
	// The second collection empties what the first moved out of sync.Pools.
	runtime.GC()
	runtime.GC()
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	open, err := filepath.Glob("/dev/fd/*")
	check(b, err)
	return usage{float64(memory.HeapAlloc) / megabyte, len(open), runtime.NumGoroutine()}
}
