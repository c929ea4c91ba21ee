package bench

import (
	"bufio"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/host/internal/testbed"
	"github.com/pwgate/pwgate/host/internal/web/webtest"
)

// A load is so many connections to a service of ours on loopback, each of which
// sends the requests in turn. It is lighter than an http.Client, whose own cost
// would make any two routes look alike.
type load struct {
	service     webtest.Process
	requests    []string
	connections int
	// Each connection stops after so many requests, or at the time limit.
	each      int
	timeLimit time.Duration
	pause     time.Duration
}

type loadResult struct {
	statuses  map[int]int
	latencies []time.Duration
	elapsed   time.Duration
}

func (r loadResult) rate() float64 { return float64(len(r.latencies)) / r.elapsed.Seconds() }

func post(path, body string) string {
	return fmt.Sprintf("POST %s HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\nContent-Length: %d\r\n\r\n%s", path, len(body), body)
}

func (l load) run(tb testing.TB) loadResult {
	result, start := loadResult{statuses: map[int]int{}}, time.Now()
	var mu sync.Mutex
	var all sync.WaitGroup
	for first := range l.connections {
		all.Go(func() {
			err := l.converse(first, start, func(status int, latency time.Duration) {
				mu.Lock()
				defer mu.Unlock()
				result.statuses[status]++
				result.latencies = append(result.latencies, latency)
			})
			if err != nil {
				tb.Error(err)
			}
		})
	}
	all.Wait()
	result.elapsed = time.Since(start)
	return result
}

func (l load) converse(first int, start time.Time, record func(status int, latency time.Duration)) error {
	connection, err := net.Dial("tcp", strings.TrimPrefix(l.service.URL, "http://"))
	if err != nil {
		return err
	}
	defer connection.Close()
	if err := connection.SetDeadline(start.Add(l.timeLimit + time.Minute)); err != nil {
		return err
	}
	reader := bufio.NewReader(connection)
	for i := 0; i < l.each && time.Since(start) < l.timeLimit; i++ {
		sent := time.Now()
		if _, err := io.WriteString(connection, l.requests[(first+i)%len(l.requests)]); err != nil {
			return err
		}
		response, err := http.ReadResponse(reader, nil)
		if err != nil {
			return err
		}
		response.Body.Close() // This reads the rest.
		record(response.StatusCode, time.Since(sent))
		time.Sleep(l.pause)
	}
	return nil
}

func checkRequests() (requests []string) {
	for _, password := range []string{
		"password1", "Summer2024!", "correct horse battery staple", "x7#Lq9!vR2@mZ4pT", "qwertyuiop12", "Tr0ub4dor&3", "plinth-Cobalt-7-marrow", "letmein",
	} {
		requests = append(requests, post("/v1/check", `{"password":"`+password+`","policy":"DEFAULT"}`))
	}
	return requests
}

// The rate limit is off, as it is for a caller with a token, or it is all that would be measured.
func unlimitedHome(tb testing.TB) string {
	return testbed.Home(tb, testbed.Files{"pwgate.cfg": "pwgate = { serve = { rate_limit = 0; }; };"})
}

func wantStatuses(tb testing.TB, result loadResult, allowed ...int) {
	tb.Helper()
	if slices.ContainsFunc(slices.Collect(maps.Keys(result.statuses)), func(status int) bool { return !slices.Contains(allowed, status) }) {
		tb.Fatalf("answers by status: %v, want only %v", result.statuses, allowed)
	}
}

// Target: /v1/check with DEFAULT sustains at least half the rate of /healthz.
func BenchmarkTargetServeCheck(b *testing.B) {
	service := webtest.Start(b, unlimitedHome(b))
	rate := func(requests ...string) float64 {
		result := load{service: service, requests: requests, connections: 16, each: 2000, timeLimit: time.Second}.run(b)
		wantStatuses(b, result, http.StatusOK)
		return result.rate()
	}
	var checks, ratios []float64
	for range 11 {
		health, check := rate("GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n"), rate(checkRequests()...)
		checks, ratios = append(checks, check), append(ratios, check/health)
	}
	b.ReportMetric(Median(ratios), "x-healthz-rate")
	b.ReportMetric(Median(checks), "checks/s")
	b.ReportMetric(PeakOfRunning(b, service.Process.Pid), "peak-MB")
}

// Target: a flood of logins stays under 512 MB and is shed with 429 or 503,
// while checks are still answered. Without the rate limit, it stands for a flood
// from many addresses.
func BenchmarkTargetServeLoginFlood(b *testing.B) {
	const duration = 10 * time.Second
	home := unlimitedHome(b)
	webtest.OpenAccounts(b, home).AddUser(store.User{ID: "u0"})
	service := webtest.Start(b, home)
	var logins []string
	for i := range 1000 {
		logins = append(logins, post("/v1/login", fmt.Sprintf(`{"id":"u%d","password":"a wrong guess"}`, i)))
	}
	var flood loadResult
	var flooding sync.WaitGroup
	flooding.Go(func() {
		flood = load{service: service, requests: logins, connections: 800, each: 200, timeLimit: duration, pause: 50 * time.Millisecond}.run(b)
	})
	checks := load{service: service, requests: checkRequests(), connections: 2, each: 500, timeLimit: duration, pause: 20 * time.Millisecond}.run(b)
	flooding.Wait()
	wantStatuses(b, checks, http.StatusOK)
	wantStatuses(b, flood, http.StatusUnauthorized, http.StatusTooManyRequests, http.StatusServiceUnavailable)
	webtest.Client{TB: b, URL: service.URL}.Login("u1", "a wrong guess").Want(http.StatusUnauthorized)

	slices.Sort(checks.latencies)
	b.ReportMetric(PeakOfRunning(b, service.Process.Pid), "peak-MB")
	b.ReportMetric(float64(len(flood.latencies)), "logins")
	b.ReportMetric(100-100*float64(flood.statuses[http.StatusUnauthorized])/float64(len(flood.latencies)), "%-shed")
	b.ReportMetric(Median(checks.latencies).Seconds()*1000, "check-median-ms")
	b.ReportMetric(checks.latencies[len(checks.latencies)*99/100].Seconds()*1000, "check-p99-ms")
}
