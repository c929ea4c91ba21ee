package haveibeenpwned

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/plugins/internal/pwned"
	"github.com/pwgate/pwgate/policy"
)

type settings struct {
	service         pwned.Service // its Hash is 0 if no mode is set
	rejectOnFailure bool
	minCount        int // 0 if not set
	index           string
}

func readSettings(entries kvgroup.Entries) (settings, error) {
	s := settings{service: pwned.Service{URL: pwned.DefaultURL, Timeout: 5 * time.Second}, rejectOnFailure: true}
	err := entries.Bind(
		kvgroup.String("url", &s.service.URL),
		kvgroup.String("proxy", &s.service.Proxy),
		kvgroup.Duration("timeout", &s.service.Timeout, time.Second),
		kvgroup.Bool("reject_on_connection_failure", &s.rejectOnFailure),
		kvgroup.Int("min_count", &s.minCount, 1, math.MaxInt32),
		kvgroup.Text("mode", func(mode string) error { return s.service.Hash.UnmarshalText([]byte(mode)) }),
		kvgroup.Path("index", &s.index),
	)
	return s, err
}

func (s settings) threshold() uint64 { return uint64(max(s.minCount, 1)) }

func (s settings) mode() policy.BreachHash { return cmp.Or(s.service.Hash, policy.BreachSHA1) }

func (s settings) newClient() (*pwned.Client, error) {
	// Idle connections matter only when the plugin is resident.
	const connections = 8
	s.service.Hash = s.mode()
	return pwned.NewClient(s.service, connections)
}

// openIndex refuses settings that the index can't honour. Its hash and minimum
// count were fixed when it was built.
func (s settings) openIndex() (*policy.BreachIndex, error) {
	index, err := policy.OpenBreachIndex(s.index)
	if err != nil {
		return nil, err
	}
	switch info, err := index.Info(); {
	case err != nil:
		return nil, err
	case s.service.Hash != 0 && s.service.Hash != info.Hash:
		return nil, fmt.Errorf("mode is %s, but the index holds %s hashes\nhint: remove mode; an index knows its own", s.service.Hash, info.Hash)
	case s.minCount != 0 && s.threshold() != info.MinCount:
		return nil, fmt.Errorf("min_count is %d, but the index was built with %d and holds no counts\n"+
			"hint: remove min_count, or build the index with --min-count %[1]d", s.minCount, info.MinCount)
	}
	return index, nil
}
