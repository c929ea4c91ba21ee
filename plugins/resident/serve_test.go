package resident

import (
	"context"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

func TestOnlyAnAbandonedHandlerEndsTheProcess(t *testing.T) {
	for overrun, want := range map[time.Duration]bool{29 * time.Second: false, 31 * time.Second: true} {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithCancel(t.Context())
			var ended atomic.Bool
			returned := whenAbandoned(ctx, func() { ended.Store(true) })
			time.Sleep(time.Hour) // A stream may be idle or busy for any time.
			cancel()
			time.Sleep(overrun)
			returned()
			time.Sleep(time.Hour)
			if ended.Load() != want {
				t.Errorf("a handler that ran %v too long: ended is %v", overrun, !want)
			}
		})
	}
}
