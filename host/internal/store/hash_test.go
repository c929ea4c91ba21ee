package store

import (
	"context"
	"errors"
	"runtime"
	"sync"
	"testing"
)

func TestHashingIsBounded(t *testing.T) {
	s := &Store{hasher: newHasher(Hashing{Concurrent: 1, Waiting: 1})}
	running, finish := make(chan struct{}), make(chan struct{})
	queued, giveUp := context.WithCancel(t.Context())
	var callers sync.WaitGroup
	callers.Go(func() { _ = s.hasher.run(t.Context(), func() { close(running); <-finish }) })
	<-running
	waited := make(chan error)
	go func() { waited <- s.hasher.run(queued, func() { t.Error("two hashes ran at once") }) }()
	for !s.Saturated() {
		runtime.Gosched()
	}
	if err := s.hasher.run(t.Context(), nil); !errors.Is(err, ErrBusy) {
		t.Errorf("a full queue gave %v", err)
	}
	giveUp()
	if err := <-waited; !errors.Is(err, context.Canceled) || s.Saturated() {
		t.Errorf("a cancelled wait gave %v", err)
	}
	close(finish)
	callers.Wait()
}
