// Package kvgroup reads and writes KVGroup, the text that plugins of Bravura
// Security Fabric exchange with their host.
//
// To read a document of either version, call [Parse] or [ReadFile]; to read one
// message from a pipe that stays open, [ReadMessage]. Build entries with [Pair]
// and [Group], and write them with [Marshal]. [Entries.Bind] reads settings.
//
// Documents carry secrets, so an error gives a position and a cause, and never
// a value.
package kvgroup

import (
	"encoding/json"
	"slices"
	"strings"
)

// Entry is a pair or a group. A value without a key is a pair whose Key is
// empty.
type Entry struct {
	Key string
	// Value belongs to a pair.
	Value string
	// Name and Entries belong to a group.
	Name    string
	Entries Entries
	IsGroup bool
	// Pos is where the entry starts, if it was read from text.
	Pos Position
}

// Entries is a document or the inside of a group. Keys may repeat, and order is
// kept.
type Entries []Entry

// Pair returns the entry key = value.
func Pair(key, value string) Entry {
	return Entry{Key: key, Value: value}
}

// Group returns the entry key name = { entries }.
func Group(key, name string, entries ...Entry) Entry {
	return Entry{Key: key, Name: name, Entries: entries, IsGroup: true}
}

// Find returns the first entry with exactly that key or, failing that, the
// first whose key differs only in case.
func (es Entries) Find(key string) (Entry, bool) {
	i := slices.IndexFunc(es, func(e Entry) bool { return e.Key == key })
	if i < 0 {
		i = slices.IndexFunc(es, func(e Entry) bool { return strings.EqualFold(e.Key, key) })
	}
	if i < 0 {
		return Entry{}, false
	}
	return es[i], true
}

// All returns every entry with that key in any case, in order.
func (es Entries) All(key string) Entries {
	var found Entries
	for _, e := range es {
		if strings.EqualFold(e.Key, key) {
			found = append(found, e)
		}
	}
	return found
}

// Value returns the value of the entry that Find gives, or "" if that is a
// group or there is none.
func (es Entries) Value(key string) string {
	e, _ := es.Find(key)
	return e.Value
}

// Equal reports whether both hold the same entries in the same order, wherever
// they were read from.
func (es Entries) Equal(other Entries) bool {
	return slices.EqualFunc(es, other, func(a, b Entry) bool {
		return a.Key == b.Key && a.Value == b.Value && a.Name == b.Name &&
			a.IsGroup == b.IsGroup && a.Entries.Equal(b.Entries)
	})
}

// MarshalJSON gives a pair as {"key", "value"} and a group as {"key", "name",
// "entries"}.
func (e Entry) MarshalJSON() ([]byte, error) {
	if !e.IsGroup {
		return json.Marshal(struct {
			Key   string `json:"key"`
			Value string `json:"value"`
		}{e.Key, e.Value})
	}
	return json.Marshal(struct {
		Key     string  `json:"key"`
		Name    string  `json:"name"`
		Entries Entries `json:"entries"`
	}{e.Key, e.Name, e.Entries})
}

// MarshalJSON gives an array, also when there are no entries.
func (es Entries) MarshalJSON() ([]byte, error) {
	return json.Marshal(append([]Entry{}, es...))
}
