package policy

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"github.com/pwgate/pwgate/kvgroup"
)

// ImportRegexArray returns the policy group that states CoreOne's JSON array of
// patterns, all of which must be found in a password.
func ImportRegexArray(id string, array io.Reader) (kvgroup.Entry, error) {
	text, err := io.ReadAll(io.LimitReader(kvgroup.NewTextReader(array), kvgroup.MaxSize+1))
	switch {
	case err != nil:
		return kvgroup.Entry{}, err
	case len(text) > kvgroup.MaxSize:
		return kvgroup.Entry{}, errors.New("the array is larger than 4 MiB")
	case !utf8.Valid(text):
		return kvgroup.Entry{}, errors.New("the array is not valid UTF-8 or UTF-16\nhint: save it as UTF-8, not in an ANSI code page")
	}
	var patterns []string
	if err := json.Unmarshal(text, &patterns); err != nil {
		return kvgroup.Entry{}, fmt.Errorf("expected a JSON array of strings: %w\nhint: JSON needs straight quotes, and a doubled backslash as in \"\\\\d\"", err)
	}
	if len(patterns) == 0 {
		return kvgroup.Entry{}, errors.New("the array holds no pattern")
	}
	rules := kvgroup.Group("rules", "")
	for i, pattern := range patterns {
		rule := kvgroup.Pair("regex", pattern)
		if _, err := compileRules(kvgroup.Entries{rule}, Folders{}); err != nil {
			return kvgroup.Entry{}, fmt.Errorf("pattern %d: %w", i+1, err)
		}
		rules.Entries = append(rules.Entries, rule)
	}
	return kvgroup.Group("policy", id, rules), nil
}
