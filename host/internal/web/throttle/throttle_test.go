package throttle

import (
	"net/netip"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

func TestLimiterGivesABurstAndThenTheRate(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		limiter, client := NewLimiter(), netip.MustParseAddr("192.0.2.1")
		var served atomic.Int64
		var clients sync.WaitGroup
		for range 50 {
			clients.Go(func() {
				if limiter.Take(client, time.Second) == 0 {
					served.Add(1)
				}
			})
		}
		clients.Wait()
		if wait := limiter.Take(client, time.Second); served.Load() != 10 || wait != time.Second {
			t.Fatalf("served %d and then a wait of %v, want 10 and 1s", served.Load(), wait)
		}
		time.Sleep(time.Second)
		if limiter.Take(client, time.Second) != 0 || limiter.Take(client, time.Second) == 0 {
			t.Error("one second did not earn exactly one request")
		}
		limiter.Refund(client, time.Second)
		if limiter.Take(client, time.Second) != 0 {
			t.Error("the refund was lost")
		}
	})
}

func TestSpellingsOfOneClientShareABudget(t *testing.T) {
	for first, second := range map[string]string{"192.0.2.1": "::ffff:192.0.2.1", "2001:db8::1": "2001:db8::ffff:2"} {
		limiter := NewLimiter()
		if limiter.Take(netip.MustParseAddr(first), time.Hour) != 0 || limiter.Take(netip.MustParseAddr(second), time.Hour) == 0 {
			t.Errorf("%s and %s were not served once between them", first, second)
		}
	}
}

func TestOtherClientsKeepTheirBudgets(t *testing.T) {
	limiter, refused := NewLimiter(), 0
	for i := range byte(100) {
		if limiter.Take(netip.AddrFrom4([4]byte{192, 0, 2, i}), time.Hour) != 0 {
			refused++
		}
	}
	// Two clients share a budget by chance in one run of thirteen.
	if refused > 5 {
		t.Errorf("%d of 100 new clients were refused", refused)
	}
}

func TestGateQueuesSomeAndShedsTheRest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		gate, entered := NewGate(1, 1, time.Second), make(chan bool)
		if !gate.Enter(t.Context()) {
			t.Fatal("an empty gate refused")
		}
		go func() { entered <- gate.Enter(t.Context()) }()
		synctest.Wait()
		start := time.Now()
		if gate.Enter(t.Context()) || time.Since(start) > 0 {
			t.Error("a full queue did not refuse at once")
		}
		if gate.Leave(); !<-entered {
			t.Error("the one who waited got no place")
		}
		if gate.Enter(t.Context()) || time.Since(start) != time.Second {
			t.Error("the wait did not end with the gate's patience")
		}
	})
}
