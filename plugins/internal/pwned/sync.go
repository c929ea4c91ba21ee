package pwned

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/pwgate/pwgate/plugins/internal/webcall"
)

const (
	maxWorkers = 256
	// tries covers a dropped connection or a garbled answer. Statuses that ask
	// for patience are retried below, within each try.
	tries = 3
	// giveUpAfter failures in a row mean that the service is down, not a range.
	giveUpAfter = 100
	// listed is how many failed or missing ranges a report names.
	listed = 10
)

// Span is a stretch of ranges, both ends included.
type Span struct{ First, Last int }

func parseSpan(text string) (Span, error) {
	if text == "" {
		return Span{0, rangeCount - 1}, nil
	}
	from, to, both := strings.Cut(text, "-")
	if !both {
		to = from
	}
	first, badFirst := strconv.ParseUint(from, 16, 4*prefixDigits)
	last, badLast := strconv.ParseUint(to, 16, 4*prefixDigits)
	if badFirst != nil || badLast != nil || len(from) != prefixDigits || len(to) != prefixDigits || first > last {
		return Span{}, fmt.Errorf("ranges: %q is not five hex digits or a rising pair such as 00000-0FFFF", text)
	}
	return Span{int(first), int(last)}, nil
}

// SyncOptions say what Sync fetches and where to.
type SyncOptions struct {
	Service
	Dir      string
	Ranges   string // such as "00000-0FFFF"; empty for all
	Workers  int    // requests at a time
	Progress func(done, total int)
}

// SyncReport says what became of each range that was asked for, and what the
// folder still lacks of the whole corpus.
type SyncReport struct {
	Ranges       int       `json:"ranges"` // the sum of the next five
	Downloaded   int       `json:"downloaded"`
	Unchanged    int       `json:"unchanged"`
	Resumed      int       `json:"resumed"` // done by the unfinished sync before this one
	Failed       int       `json:"failed"`
	NotTried     int       `json:"not_tried"`
	Failures     []Failure `json:"failures"`          // the first few
	Stopped      string    `json:"stopped,omitempty"` // why ranges were not tried
	Missing      int       `json:"missing"`           // of all 1,048,576, asked for or not
	FirstMissing []string  `json:"first_missing"`
}

// Failure is a range that could not be fetched. Its old file, if any, is kept.
type Failure struct {
	Range string `json:"range"`
	Cause string `json:"cause"`
}

// Complete reports whether every range that was asked for is current.
func (r *SyncReport) Complete() bool { return r.Failed == 0 && r.NotTried == 0 }

// Sync brings a folder of ranges up to date, asking by ETag for those it has.
// After a sync that was killed or had failures, it fetches only what that one
// didn't. An error means that it could not start or finish its bookkeeping;
// all else is in the report.
func Sync(ctx context.Context, options SyncOptions) (SyncReport, error) {
	span, err := parseSpan(options.Ranges)
	if err != nil {
		return SyncReport{}, err
	}
	if options.Workers < 1 || options.Workers > maxWorkers {
		return SyncReport{}, fmt.Errorf("workers: it must be from 1 to %d", maxWorkers)
	}
	s := &syncer{progress: options.Progress}
	s.report = SyncReport{Ranges: span.Last - span.First + 1, Failures: []Failure{}}
	s.report.NotTried = s.report.Ranges
	if s.client, err = NewClient(options.Service, options.Workers); err != nil {
		return SyncReport{}, err
	}
	defer s.client.Close()
	if s.mirror, err = openMirror(options.Dir, options.Hash); err != nil {
		return SyncReport{}, err
	}
	s.run(ctx, span, options.Workers)
	var finished *Span
	if s.report.Complete() {
		finished = &span
	}
	s.report.Missing, s.report.FirstMissing, err = s.mirror.missing()
	return s.report, errors.Join(err, s.mirror.close(finished))
}

type syncer struct {
	client   *Client
	mirror   *mirror
	progress func(done, total int)

	mu           sync.Mutex
	report       SyncReport
	failedInARow int
}

func (s *syncer) run(interrupt context.Context, span Span, workers int) {
	group, ctx := errgroup.WithContext(interrupt)
	group.SetLimit(workers)
	for number := span.First; number <= span.Last && ctx.Err() == nil; number++ {
		group.Go(func() error { return s.syncRange(ctx, number) })
	}
	if err := group.Wait(); err != nil {
		s.report.Stopped = err.Error()
	} else if s.report.NotTried > 0 {
		s.report.Stopped = "interrupted"
	}
	slices.SortFunc(s.report.Failures, func(a, b Failure) int { return cmp.Compare(a.Range, b.Range) })
}

// syncRange returns an error only if the whole sync must stop.
func (s *syncer) syncRange(ctx context.Context, number int) error {
	held := s.mirror.held(number)
	if held.current(time.Now()) {
		s.count(&s.report.Resumed)
		return nil
	}
	got, err := s.download(ctx, number, held.etag)
	if err != nil {
		if ctx.Err() != nil {
			return nil //nolint:nilerr // the sync is stopping, and this range counts as not tried
		}
		return s.fail(number, err)
	}
	outcome := &s.report.Unchanged
	if !got.unchanged {
		outcome, held = &s.report.Downloaded, record{size: int64(len(got.body)), etag: usableETag(got.etag)}
		if err := s.mirror.store(number, got.body); err != nil {
			return err
		}
	}
	held.checked = time.Now().Unix()
	if err := s.mirror.put(number, held); err != nil {
		return err
	}
	s.count(outcome)
	return nil
}

// download asks for no padding: every range is fetched, so sizes give nothing away.
func (s *syncer) download(ctx context.Context, number int, etag string) (got answer, err error) {
	ctx, cancel := context.WithTimeout(ctx, s.client.timeout)
	defer cancel()
	header := http.Header{}
	if etag != "" {
		header.Set("If-None-Match", etag)
	}
	for range tries {
		got, err = s.client.fetch(ctx, prefixOf(number), "", header)
		if _, answered := errors.AsType[webcall.StatusError](err); err == nil || answered || ctx.Err() != nil {
			break
		}
	}
	return got, err
}

func (s *syncer) count(outcome *int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.failedInARow = 0
	s.advance(outcome)
}

func (s *syncer) fail(number int, cause error) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.advance(&s.report.Failed)
	if len(s.report.Failures) < listed {
		s.report.Failures = append(s.report.Failures, Failure{prefixOf(number), cause.Error()})
	}
	if errors.Is(cause, webcall.StatusError{Code: http.StatusTooManyRequests}) {
		// Going on to the next range would defy the service's Retry-After.
		return errors.New("the service asks for a longer pause than the timeout allows")
	}
	if s.failedInARow++; s.failedInARow >= giveUpAfter {
		return fmt.Errorf("%d ranges in a row failed", giveUpAfter)
	}
	return nil
}

// advance moves one range from NotTried to outcome. The caller holds the lock.
func (s *syncer) advance(outcome *int) {
	*outcome++
	s.report.NotTried--
	if s.progress != nil {
		s.progress(s.report.Ranges-s.report.NotTried, s.report.Ranges)
	}
}
