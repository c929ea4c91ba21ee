package pwned

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pwgate/pwgate/policy"
)

// service serves one row for each range, whose count is also its ETag.
type service struct {
	mu     sync.Mutex
	counts map[string]int
	faults map[string]http.HandlerFunc
	asked  []string
}

func rangeBody(count int, ntlm bool) string {
	if ntlm {
		return fmt.Sprintf("%027X:%d", 0xA, count)
	}
	return fmt.Sprintf("%035X:%d", 0xA, count)
}

func (s *service) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	prefix := path.Base(r.URL.Path)
	s.asked = append(s.asked, prefix)
	if fault := s.faults[prefix]; fault != nil {
		fault(w, r)
		return
	}
	count := s.counts[prefix] + 1
	etag := fmt.Sprintf(`W/"%d"`, count)
	if r.Header.Get("If-None-Match") == etag {
		w.WriteHeader(http.StatusNotModified)
		return
	}
	w.Header().Set("ETag", etag)
	fmt.Fprint(w, rangeBody(count, r.URL.RawQuery == "mode=ntlm"))
}

func (s *service) set(counts map[string]int, faults map[string]http.HandlerFunc) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.counts, s.faults, s.asked = counts, faults, nil
}

func (s *service) requests() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Sorted(slices.Values(s.asked))
}

func start(t *testing.T) (*service, SyncOptions) {
	s := new(service)
	server := httptest.NewServer(s)
	t.Cleanup(server.Close)
	return s, SyncOptions{
		Service: Service{URL: server.URL, Hash: policy.BreachSHA1, Timeout: time.Minute},
		Dir:     filepath.Join(t.TempDir(), "ranges"), Ranges: "00000-0001F", Workers: 4,
	}
}

// tally is a report's downloaded, unchanged, resumed and failed ranges.
type tally [4]int

func wantSync(t *testing.T, options SyncOptions, want tally) SyncReport {
	t.Helper()
	r, err := Sync(t.Context(), options)
	if got := (tally{r.Downloaded, r.Unchanged, r.Resumed, r.Failed}); err != nil || got != want {
		t.Fatalf("got %+v, %v; want %v", r, err, want)
	}
	return r
}

func content(options SyncOptions, name string) string {
	body, _ := os.ReadFile(filepath.Join(options.Dir, name))
	return string(body)
}

func write(t *testing.T, options SyncOptions, name, text string) {
	if err := os.WriteFile(filepath.Join(options.Dir, name), []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func text(body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, body) }
}

func TestSyncRefreshesByETagAndRepairsFiles(t *testing.T) {
	s, options := start(t)
	report := wantSync(t, options, tally{32, 0, 0, 0})
	if !report.Complete() || report.Missing != rangeCount-32 || report.FirstMissing[0] != "00020" {
		t.Errorf("got %+v", report)
	}
	s.set(map[string]int{"0000A": 4}, nil)
	write(t, options, "00001.txt", "")
	os.Remove(filepath.Join(options.Dir, "00002.txt"))
	wantSync(t, options, tally{3, 29, 0, 0})
	for name, count := range map[string]int{"0000A.txt": 5, "00001.txt": 1, "00002.txt": 1, "0001F.txt": 1} {
		if got := content(options, name); got != rangeBody(count, false) {
			t.Errorf("%s holds %q", name, got)
		}
	}
}

func TestBadAnswersAreReportedNeverStoredAndFetchedNextTime(t *testing.T) {
	s, options := start(t)
	options.Ranges = "00000"
	wantSync(t, options, tally{1, 0, 0, 0})
	options.Ranges = "00000-0001F"
	s.set(nil, map[string]http.HandlerFunc{
		"00000": text("<html>"), "00001": text(""), "00002": http.NotFound, "00003": text(rangeBody(1, true)),
		"00004": func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusNotModified) },
		"00005": func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Length", "500")
			fmt.Fprint(w, rangeBody(1, false))
		},
	})
	report := wantSync(t, options, tally{26, 0, 0, 6})
	for i, cause := range []string{"HTML", "no rows", "404", "NTLM", "304", "cut off"} {
		if failure := report.Failures[i]; failure.Range != prefixOf(i) || !strings.Contains(failure.Cause, cause) {
			t.Errorf("got %+v, want %s", failure, cause)
		}
	}
	if report.Complete() || report.FirstMissing[0] != "00001" || content(options, "00000.txt") != rangeBody(1, false) {
		t.Errorf("got %+v, and %q in the old file", report, content(options, "00000.txt"))
	}

	s.set(nil, nil)
	wantSync(t, options, tally{5, 1, 26, 0})
	if asked := s.requests(); len(asked) != 6 {
		t.Errorf("asked for %v", asked)
	}
	wantSync(t, options, tally{0, 32, 0, 0})
}

func TestOldOrTornRecordsDontCountAsDone(t *testing.T) {
	_, options := start(t)
	options.Ranges = "00000-00002"
	wantSync(t, options, tally{3, 0, 0, 0})
	at := func(age time.Duration) record { return record{37, time.Now().Add(-age).Unix(), `W/"1"`} }
	write(t, options, journalName, at(time.Hour).line(0)+at(25*time.Hour).line(1)+strings.TrimSuffix(at(0).line(2), lineEnd))
	wantSync(t, options, tally{1, 1, 1, 0})
}

func TestSyncStops(t *testing.T) {
	for stopped, fault := range map[string]http.HandlerFunc{
		"in a row": http.NotFound,
		"longer pause": func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Retry-After", "3600")
			w.WriteHeader(http.StatusTooManyRequests)
		},
		"interrupted": nil,
	} {
		_, options := start(t)
		ctx, cancel := context.WithCancel(t.Context())
		if fault == nil {
			fault = func(http.ResponseWriter, *http.Request) { cancel() }
		}
		server := httptest.NewServer(fault)
		options.URL, options.Ranges = server.URL, ""
		r, err := Sync(ctx, options)
		if err != nil || !strings.Contains(r.Stopped, stopped) || r.Failed > 2*giveUpAfter || r.Failed+r.NotTried != rangeCount || r.Missing != rangeCount {
			t.Errorf("%s: got %+v, %v", stopped, r, err)
		}
		server.Close()
		cancel()
	}
}

func TestSyncRefuses(t *testing.T) {
	_, options := start(t)
	options.Hash, options.Ranges = policy.BreachNTLM, "00000"
	again := options
	options.Progress = func(int, int) {
		if _, err := Sync(t.Context(), again); err == nil || !strings.Contains(err.Error(), "another sync") {
			t.Errorf("a second sync gives %v", err)
		}
	}
	wantSync(t, options, tally{1, 0, 0, 0})
	for cause, change := range map[string]func(*SyncOptions){
		"holds ntlm ranges": func(o *SyncOptions) { o.Hash = policy.BreachSHA1 },
		"rising pair":       func(o *SyncOptions) { o.Ranges = "00002-00001" },
		"five hex digits":   func(o *SyncOptions) { o.Ranges = "0-F" },
		"workers":           func(o *SyncOptions) { o.Workers = 0 },
		"before /range/":    func(o *SyncOptions) { o.URL += "/range/" },
	} {
		changed := again
		change(&changed)
		if _, err := Sync(t.Context(), changed); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %s", err, cause)
		}
	}
}
