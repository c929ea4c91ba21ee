// Package random turns a stream of random bytes into unbiased choices.
package random

import (
	"crypto/rand"
	"encoding/binary"
	"io"
	"math"
	"math/big"
)

// Source makes choices. It is not safe for concurrent use.
type Source struct {
	from    io.Reader
	buffer  [1024]byte
	unread  []byte
	scratch []byte
}

// New returns a source that reads crypto/rand.
func New() *Source { return From(rand.Reader) }

// From returns a source that reads an endless stream, so that tests can repeat.
func From(stream io.Reader) *Source { return &Source{from: stream} }

// Read fills p. Like crypto/rand, it panics rather than return bytes that are
// not random.
func (s *Source) Read(p []byte) (int, error) {
	s.fill(p)
	return len(p), nil
}

func (s *Source) fill(p []byte) {
	for len(p) > 0 {
		if len(s.unread) == 0 {
			if _, err := io.ReadFull(s.from, s.buffer[:]); err != nil {
				panic("no randomness: " + err.Error())
			}
			s.unread = s.buffer[:]
		}
		n := copy(p, s.unread)
		p, s.unread = p[n:], s.unread[n:]
	}
}

// IntN returns a number from 0 to n-1.
func (s *Source) IntN(n int) int {
	bound := uint64(n)
	// Values past the last whole multiple of n would favour small results.
	limit := math.MaxUint64 - math.MaxUint64%bound
	var bytes [8]byte
	for {
		s.fill(bytes[:])
		if value := binary.LittleEndian.Uint64(bytes[:]); value < limit {
			return int(value % bound)
		}
	}
}

// Below sets dst to a number from 0 to bound-1 and returns it.
func (s *Source) Below(dst, bound *big.Int) *big.Int {
	bits := bound.BitLen()
	size := (bits + 7) / 8
	if cap(s.scratch) < size {
		s.scratch = make([]byte, size)
	}
	bytes := s.scratch[:size]
	for {
		s.fill(bytes)
		bytes[0] >>= size*8 - bits
		if dst.SetBytes(bytes).Cmp(bound) < 0 {
			return dst
		}
	}
}

// Pick returns one of the characters.
func (s *Source) Pick(chars []rune) rune { return chars[s.IntN(len(chars))] }

// Shuffle puts the characters in random order.
func (s *Source) Shuffle(chars []rune) {
	for i := len(chars) - 1; i > 0; i-- {
		j := s.IntN(i + 1)
		chars[i], chars[j] = chars[j], chars[i]
	}
}

// Bits returns the entropy of a uniform choice among n: log2(n).
func Bits(n *big.Int) float64 {
	excess := max(0, n.BitLen()-64)
	top := new(big.Int).Rsh(n, uint(excess)).Uint64()
	return math.Log2(float64(top)) + float64(excess)
}
