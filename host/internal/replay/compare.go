package replay

import (
	"cmp"
	"fmt"
	"strconv"

	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/kvgroup"
)

// mostDifferences keeps the report on a wholly different reply readable.
const mostDifferences = 20

// queues pair the entries of two groups: the nth of a key with the nth of that key.
type queues map[string]kvgroup.Entries

func byKey(entries kvgroup.Entries) queues {
	q := queues{}
	for _, entry := range entries {
		q[entry.Key] = append(q[entry.Key], entry)
	}
	return q
}

func (q queues) take(key string) (kvgroup.Entry, bool) {
	waiting := q[key]
	if len(waiting) == 0 {
		return kvgroup.Entry{}, false
	}
	q[key] = waiting[1:]
	return waiting[0], true
}

type comparison struct {
	secrets     []string
	differences []string
	omitted     int
}

// compare describes how got differs from want, one line a difference.
func compare(want, got kvgroup.Entries, secrets []string) []string {
	c := comparison{secrets: secrets}
	c.groups("", want, got)
	if c.omitted > 0 {
		return append(c.differences, fmt.Sprintf("and %d more", c.omitted))
	}
	return c.differences
}

func (c *comparison) groups(parent string, want, got kvgroup.Entries) {
	unpaired, seen := byKey(got), map[string]int{}
	place := func(entry kvgroup.Entry) string {
		seen[entry.Key]++
		path := entry.Key
		if parent != "" {
			path = parent + "." + path
		}
		if n := seen[entry.Key]; n > 1 {
			path += "[" + strconv.Itoa(n) + "]"
		}
		return path
	}
	for i := range want {
		path := place(want[i])
		switch actual, found := unpaired.take(want[i].Key); {
		case !found:
			c.report(path, &want[i], nil)
		case want[i].IsGroup && actual.IsGroup && want[i].Name == actual.Name:
			c.groups(path, want[i].Entries, actual.Entries)
		case want[i].IsGroup || actual.IsGroup || !matches(want[i].Value, actual.Value):
			c.report(path, &want[i], &actual)
		}
	}
	for _, entry := range got {
		if extra, found := unpaired.take(entry.Key); found {
			c.report(place(extra), nil, &extra)
		}
	}
}

func (c *comparison) report(path string, want, got *kvgroup.Entry) {
	if len(c.differences) == mostDifferences {
		c.omitted++
		return
	}
	wanted := c.describe(want)
	if want != nil && isPattern(want.Value) && !runner.IsPasswordKey(want.Key) {
		wanted = c.safe(want.Value)
	}
	c.differences = append(c.differences, fmt.Sprintf("%s: want %s, got %s", c.safe(cmp.Or(path, "reply")), wanted, c.describe(got)))
}

func (c *comparison) describe(entry *kvgroup.Entry) string {
	switch {
	case entry == nil:
		return "nothing"
	case entry.IsGroup:
		return "a group named " + c.quote(entry.Name)
	case runner.IsPasswordKey(entry.Key):
		return runner.Removed
	}
	return c.quote(entry.Value)
}

func (c *comparison) safe(text string) string { return runner.Excerpt(runner.Scrub(text, c.secrets)) }

// quote keeps white space visible, as it may be the difference.
func (c *comparison) quote(text string) string {
	return fmt.Sprintf("%.300q", runner.Scrub(text, c.secrets))
}
