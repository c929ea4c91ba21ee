package login

import (
	"context"
	"log/slog"
	"maps"
	"net/netip"
	"sync"

	"github.com/pwgate/pwgate/host/internal/account"
	"github.com/pwgate/pwgate/host/internal/home"
	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/plugins/protocol"
	"github.com/pwgate/pwgate/policy"
)

// An event has no place for an ID that nobody has, since that may be a
// password typed in the wrong field.
type event struct {
	name                  home.Event
	user                  *store.User
	by                    string
	address               netip.Addr
	chain, module, detail string
}

// audited returns the rows of the events that the audit table keeps. The
// others only repeat them, or come with every request.
func audited(events ...event) []store.Event {
	var rows []store.Event
	for _, e := range events {
		switch e.name {
		case home.UserIdentifySuccess, home.UserIdentifyFailure, home.AuthModuleFailure, home.AuthChainSuccess, home.AuthChainFailure, home.APILoginSuccess:
			continue
		default:
		}
		row := store.Event{Name: string(e.name), Actor: store.Actor{ID: e.by, Address: addressText(e.address)}, Detail: e.detail}
		if e.module != "" {
			row.Detail += " at " + e.module + " in " + e.chain
		}
		if e.user != nil {
			row.User = e.user.ID
		}
		rows = append(rows, row)
	}
	return rows
}

// emit starts the events' plugins in the background.
func (s *Service) emit(events ...event) {
	for _, e := range events {
		s.events.count(e.name)
		for _, plugin := range s.settings.Events[e.name] {
			var user policy.User
			if e.user != nil {
				user = account.PolicyUser(e.user)
			}
			message := protocol.Event{Name: string(e.name), Time: s.store.Now(), Address: addressText(e.address), Chain: e.chain, Module: e.module, Detail: e.detail}
			s.events.add(e.name, func(ctx context.Context) error { return s.host.Notify(ctx, plugin, user, message) })
		}
	}
}

// Counts returns how often each event has happened in this process.
func (s *Service) Counts() map[string]int64 {
	s.events.mu.Lock()
	defer s.events.mu.Unlock()
	return maps.Clone(s.events.counts)
}

// DroppedEvents returns how many calls of event plugins this process has given up.
func (s *Service) DroppedEvents() int64 {
	s.events.mu.Lock()
	defer s.events.mu.Unlock()
	return s.events.dropped
}

const (
	queueLength  = 1024
	queueWorkers = 4
)

// A queue runs event plugins, a few at a time. It has no goroutine while idle.
type queue struct {
	log *slog.Logger
	// ctx ends when the queue is closed.
	ctx     context.Context
	cancel  context.CancelFunc
	workers sync.WaitGroup

	mu            sync.Mutex
	urgent, other []delivery
	running       int
	closing       bool
	dropped       int64
	counts        map[string]int64
}

type delivery struct {
	name home.Event
	run  func(context.Context) error
}

func newQueue(log *slog.Logger) *queue {
	q := &queue{log: log, counts: map[string]int64{}}
	q.ctx, q.cancel = context.WithCancel(context.Background())
	for _, name := range home.Events() {
		q.counts[string(name)] = 0
	}
	return q
}

func (q *queue) count(name home.Event) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.counts[string(name)]++
}

// add never waits. Lockouts have a line of their own, so that the flood of
// failures which causes them cannot crowd them out.
func (q *queue) add(name home.Event, run func(context.Context) error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	line := &q.other
	if name == home.UserLoginLockout || name == home.RemoteIPLocked {
		line = &q.urgent
	}
	if len(*line) >= queueLength || q.closing {
		if q.dropped++; q.dropped&(q.dropped-1) == 0 {
			q.log.Warn("event plugins do not keep up, so events are dropped", "event", name, "dropped", q.dropped)
		}
		return
	}
	*line = append(*line, delivery{name, run})
	if q.running < queueWorkers {
		q.running++
		q.workers.Go(q.work)
	}
}

func (q *queue) work() {
	for d, ok := q.next(); ok; d, ok = q.next() {
		if err := d.run(q.ctx); err != nil {
			q.log.Error("an event plugin failed", "event", d.name, "error", err)
		}
	}
}

func (q *queue) next() (delivery, bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if left := len(q.urgent) + len(q.other); left > 0 && q.ctx.Err() != nil {
		q.log.Warn("events are dropped on stopping", "dropped", left)
		q.dropped += int64(left)
		q.urgent, q.other = nil, nil
	}
	for _, line := range []*[]delivery{&q.urgent, &q.other} {
		if len(*line) > 0 {
			d := (*line)[0]
			*line = (*line)[1:]
			return d, true
		}
	}
	q.running--
	return delivery{}, false
}

func (q *queue) close(ctx context.Context) {
	q.mu.Lock()
	q.closing = true
	q.mu.Unlock()
	defer q.cancel()
	defer context.AfterFunc(ctx, q.cancel)()
	q.workers.Wait()
}
