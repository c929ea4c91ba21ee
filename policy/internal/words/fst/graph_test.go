package fst

import (
	"errors"
	"math/rand/v2"
	"testing"

	"github.com/blevesearch/vellum"
)

// randomGraph has nodes of every size, from one edge to all 256.
func randomGraph(t *testing.T, seed uint64, effort Effort) (data []byte, numbers map[string]uint64) {
	t.Helper()
	random := rand.New(rand.NewPCG(seed, 0))
	numbers = map[string]uint64{}
	var keys Keys
	for range 4000 {
		key := make([]byte, 1+random.IntN(12))
		for i := range key {
			key[i] = byte(random.IntN(1 + 255>>(seed%4*2)))
		}
		keys.Add(key)
		keys.Add(key)
		numbers[string(key)] = random.Uint64() >> random.IntN(65) * (seed % 2)
	}
	data, err := keys.Build(effort, func(key []byte) uint64 { return numbers[string(key)] })
	if err != nil {
		t.Fatal(err)
	}
	return data, numbers
}

func TestGraphReadsAsVellumDoes(t *testing.T) {
	for seed := range uint64(8) {
		data, numbers := randomGraph(t, seed, Effort(seed/4*1000))
		reference, err := vellum.Load(data)
		if err != nil {
			t.Fatal(err)
		}
		graph, visited := Load(data), 0
		graph.Each(func(key []byte) {
			visited++
			if got, ok := graph.Get(key); !ok || got != numbers[string(key)] {
				t.Fatalf("seed %d: key %q has %d, %v; want %d", seed, key, got, ok, numbers[string(key)])
			}
			for _, near := range []string{string(key[1:]), string(key[:len(key)-1]), string(key) + "\x01"} {
				want, wanted, _ := reference.Get([]byte(near))
				if got, ok := graph.Get([]byte(near)); ok != wanted || ok && got != want {
					t.Fatalf("seed %d: key %q has %d, %v; vellum reads %d, %v", seed, near, got, ok, want, wanted)
				}
			}
		})
		if visited != len(numbers) {
			t.Errorf("seed %d: visited %d keys of %d", seed, visited, len(numbers))
		}
	}
}

func TestGraphWithoutKeys(t *testing.T) {
	data, err := new(Keys).Build(Quick, nil)
	if err != nil {
		t.Fatal(err)
	}
	graph := Load(data)
	graph.Each(func(key []byte) { t.Errorf("found %q", key) })
}

func TestCheckedGraphNoticesAnyDamagedByte(t *testing.T) {
	data, _ := randomGraph(t, 0, Quick)
	checksums := Checksums(data)
	walk := func() (err error) {
		defer func() { err, _ = recover().(error) }()
		graph, _ := LoadChecked(data, checksums)
		graph.Each(func([]byte) {})
		return nil
	}
	if err := walk(); err != nil {
		t.Fatal(err)
	}
	for at := len(data) - 1; at >= 0; at -= 997 {
		data[at] ^= 4
		if err := walk(); !errors.Is(err, ErrDamaged) {
			t.Fatalf("damage at %d of %d gave %v", at, len(data), err)
		}
		data[at] ^= 4
	}
}
