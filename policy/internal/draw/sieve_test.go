package draw

import (
	"context"
	"testing"

	"github.com/pwgate/pwgate/policy/internal/random"
)

func TestALuckyProbeDoesNotStarveLaterPasswords(t *testing.T) {
	// The first draw passes, and after it one in a million.
	judged, stopped := 0, []string{"rare"}
	s := &sieve{stopped: map[string]int{}, check: func(context.Context, string) ([]string, error) {
		if judged++; judged%1_000_000 == 1 {
			return nil, nil
		}
		return stopped, nil
	}}
	from := &pool{draw: func(*random.Source) []rune { return nil }}
	if passed, err := s.measure(t.Context(), from, 256); err != nil || len(passed) != 1 {
		t.Fatalf("the probe gave %q, %v", passed, err)
	}
	if _, err := s.next(t.Context(), from); err != nil {
		t.Error(err)
	}
}
