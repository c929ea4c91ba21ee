package fst

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"
	"sync"

	"github.com/blevesearch/vellum"
)

// Keys collects the keys of a graph, in any order and with repeats.
type Keys struct {
	text []byte
	// Keys are grouped by their first byte, and the groups are sorted in parallel.
	groups [256][]keyRef
}

// keyRef holds no pointer, so ten million of them cost the collector nothing.
type keyRef struct {
	head  uint64 // the bytes after the first, which decide most comparisons
	place uint64 // offset in text << 24 | length
}

// Add adds a key shorter than 16 MiB. The empty key is left out.
func (k *Keys) Add(key []byte) {
	if len(key) == 0 {
		return
	}
	var head [8]byte
	copy(head[:], key[1:])
	ref := keyRef{binary.BigEndian.Uint64(head[:]), uint64(len(k.text))<<24 | uint64(len(key))}
	k.groups[key[0]] = append(k.groups[key[0]], ref)
	k.text = append(k.text, key...)
}

func (k *Keys) key(ref keyRef) []byte { return k.text[ref.place>>24:][:ref.place&(1<<24-1)] }

func (k *Keys) sort() {
	var sorting sync.WaitGroup
	for _, group := range k.groups {
		if len(group) < 2 {
			continue
		}
		sorting.Go(func() {
			slices.SortFunc(group, func(a, b keyRef) int {
				if a.head != b.head {
					return cmp.Compare(a.head, b.head)
				}
				return bytes.Compare(k.key(a), k.key(b))
			})
		})
	}
	sorting.Wait()
}

// Effort trades the time that Build takes against the size of its result.
type Effort int

// The values are sizes of vellum's table of nodes that keys may share.
const (
	Quick   Effort = 0
	Compact Effort = 1 << 20
)

// Build returns the graph of the keys. With a nil number every key's is zero.
func (k *Keys) Build(effort Effort, number func(key []byte) uint64) ([]byte, error) {
	k.sort()
	var out bytes.Buffer
	builder, err := vellum.New(&out, &vellum.BuilderOpts{Encoder: 1, RegistryTableSize: int(effort), RegistryMRUSize: 2})
	if err != nil {
		return nil, err
	}
	var previous []byte
	for _, group := range k.groups {
		for _, ref := range group {
			key, value := k.key(ref), uint64(0)
			if bytes.Equal(key, previous) {
				continue
			}
			if previous = key; number != nil {
				value = number(key)
			}
			if err := builder.Insert(key, value); err != nil {
				return nil, err
			}
		}
	}
	if err := builder.Close(); err != nil {
		return nil, err
	}
	return out.Bytes(), nil
}
