package webcall

import (
	"context"
	"io"
	"math/rand/v2"
	"net/http"
	"strconv"
	"time"
)

const (
	maxAttempts  = 8
	firstBackoff = 100 * time.Millisecond
	// longestWait keeps an absurd Retry-After from overflowing a Duration.
	longestWait = 24 * time.Hour
)

// retrying repeats a request that got 429 or 5xx. When the next attempt would
// fall after the deadline it returns that answer at once, which tells the
// caller more than a timeout would.
type retrying struct{ *http.Transport }

func (t retrying) RoundTrip(original *http.Request) (*http.Response, error) {
	ctx := original.Context()
	request := original.Clone(ctx)
	request.Header.Set("User-Agent", userAgent)
	for attempt := 1; ; attempt++ {
		response, err := t.Transport.RoundTrip(request)
		if err != nil || !isTransient(response.StatusCode) || attempt == maxAttempts {
			return response, err
		}
		wait := max(backoff(attempt), retryAfter(response.Header.Get("Retry-After"), time.Now()))
		deadline, bounded := ctx.Deadline()
		if !bounded || time.Until(deadline) <= wait || request.Body != nil && request.GetBody == nil {
			return response, nil
		}
		_, _ = io.CopyN(io.Discard, response.Body, 4<<10) // lets the connection be used again
		_ = response.Body.Close()
		if request, err = repeatAfter(ctx, request, wait); err != nil {
			return nil, err
		}
	}
}

func isTransient(status int) bool {
	return status == http.StatusTooManyRequests || status >= http.StatusInternalServerError
}

func repeatAfter(ctx context.Context, request *http.Request, wait time.Duration) (again *http.Request, err error) {
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case <-time.After(wait):
	}
	again = request.Clone(ctx)
	if request.Body != nil {
		again.Body, err = request.GetBody()
	}
	return again, err
}

// backoff doubles with each attempt, with jitter so that many callers spread out.
func backoff(attempt int) time.Duration {
	wait := firstBackoff << (attempt - 1)
	return wait/2 + rand.N(wait/2) // not a secret
}

// retryAfter reads seconds, which Graph may give with a fraction, or a date.
func retryAfter(value string, now time.Time) time.Duration {
	if seconds, err := strconv.ParseFloat(value, 64); err == nil && seconds > 0 {
		return time.Duration(min(seconds, longestWait.Seconds()) * float64(time.Second))
	}
	if date, err := http.ParseTime(value); err == nil {
		return max(date.Sub(now), 0)
	}
	return 0
}
