// Package audit judges a list of passwords on all cores, in constant memory.
// Nothing that it reports holds a password.
package audit

import (
	"context"
	"errors"
	"io"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/pwgate/pwgate/host"
	"github.com/pwgate/pwgate/policy"
)

const (
	maxBatchLines = 2048
	maxBatchBytes = 64 << 10
	// Batches start at one line and grow with the list, so that a short list
	// under a slow plugin is shared out as well as a long one.
	batchGrowth = 64
)

// Job is what to judge a list by.
type Job struct {
	Host *host.Host
	// Request must name its policies. Its password is not used.
	Request host.Request
	// Each, if set, is told the verdict of every line that is not blank, in input
	// order. That of an unreadable line is [policy.Undecided].
	Each func(line int, verdict policy.Decision) error
}

// batch is consecutive lines on their way from the reader, through a judge, to
// the report.
type batch struct {
	text   []byte
	lines  []line
	report *Report
	judged chan struct{}
}

type line struct {
	number int
	// end is where the password ends in the batch's text.
	end     int
	fault   error
	verdict policy.Decision
}

// Run reads the list to its end. A line that cannot be read is part of the
// report; an error means that the report is incomplete.
func (j Job) Run(ctx context.Context, list io.Reader) (*Report, error) {
	group, ctx := errgroup.WithContext(ctx)
	j.Request.Terse, j.Request.Unrated = true, false
	checkers := make([]*policy.Checker, runtime.GOMAXPROCS(0))
	for i := range checkers {
		var err error
		if checkers[i], err = j.Host.Checker(ctx, j.Request); err != nil {
			return nil, err
		}
	}
	// Only these batches exist, so memory is bounded and no send blocks.
	batches := 4 * len(checkers)
	free, toJudge, inOrder := make(chan *batch, batches), make(chan *batch, batches), make(chan *batch, batches)
	for range batches {
		free <- &batch{judged: make(chan struct{}, 1)}
	}
	group.Go(func() error {
		defer close(toJudge)
		defer close(inOrder)
		return read(ctx, list, free, func(b *batch) { toJudge <- b; inOrder <- b })
	})
	for _, checker := range checkers {
		group.Go(func() error {
			for b := range toJudge {
				b.report = newReport(j.Request.Policies)
				b.judge(ctx, checker)
				b.judged <- struct{}{}
			}
			return nil
		})
	}
	report := newReport(j.Request.Policies)
	group.Go(func() error { return j.collect(ctx, report, inOrder, free) })
	return report, group.Wait()
}

func read(ctx context.Context, list io.Reader, free <-chan *batch, send func(*batch)) error {
	scanner := policy.NewListScanner(list)
	for more := true; more; {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case b := <-free:
			more = b.fill(scanner, min(1+scanner.Number()/batchGrowth, maxBatchLines))
			send(b)
		}
	}
	return scanner.Err()
}

var errTooLong = errors.New("longer than 1,024 characters")

// fill reports whether the list may have more lines.
func (b *batch) fill(scanner *policy.ListScanner, size int) (more bool) {
	b.text, b.lines = b.text[:0], b.lines[:0]
	for len(b.lines) < size && len(b.text) < maxBatchBytes {
		if !scanner.Scan() {
			return false
		}
		password, fault := scanner.Entry()
		b.text = append(b.text, password...)
		b.lines = append(b.lines, line{number: scanner.Number(), end: len(b.text), fault: fault})
	}
	return true
}

func (b *batch) judge(ctx context.Context, checker *policy.Checker) {
	text, start := string(b.text), 0
	for i := 0; i < len(b.lines) && ctx.Err() == nil; i++ {
		l := &b.lines[i]
		if l.fault == nil {
			verdict := checker.Check(text[start:l.end])
			// The scanner yields UTF-8 only, so length is the one reason left for
			// which a password is not rated.
			if verdict.Strength == nil {
				l.fault = errTooLong
			} else {
				l.verdict = verdict.Decision
				b.report.count(verdict)
			}
		}
		if start = l.end; l.fault != nil {
			l.verdict = policy.Undecided
			b.report.countUnreadable(l.number, l.fault)
		}
	}
}

func (j Job) collect(ctx context.Context, report *Report, inOrder <-chan *batch, free chan<- *batch) error {
	for b := range inOrder {
		if <-b.judged; ctx.Err() != nil {
			return ctx.Err()
		}
		report.add(b.report)
		for i := 0; j.Each != nil && i < len(b.lines); i++ {
			if err := j.Each(b.lines[i].number, b.lines[i].verdict); err != nil {
				return err
			}
		}
		free <- b
	}
	return nil
}
