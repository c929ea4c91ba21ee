package count

import (
	"math/big"
	"math/bits"

	"github.com/pwgate/pwgate/policy/internal/constraint"
	"github.com/pwgate/pwgate/policy/internal/random"
)

// Sampler holds the passwords of one length. It is not safe for concurrent use.
type Sampler interface {
	// Count returns their number, which the caller must not change.
	Count() *big.Int
	// Draw returns one, each with the same chance. There must be one.
	Draw(source *random.Source) []rune
}

// Sampler counts the passwords of a length, or returns ErrTooLarge.
func (m *Model) Sampler(length int, budget *Budget) (Sampler, error) {
	if length < m.length.Min || length > min(m.length.Max, MaxLength) {
		return &graph[share]{counts: make([]big.Int, 1)}, nil
	}
	if length < 2 || !m.orderless(length) {
		return m.samplerByPosition(length, budget)
	}
	// Going by class is the smaller graph unless the password is very long and
	// the minimums are small.
	if sampler, err := m.samplerByClass(length, budget.Part(budget.left/2)); err == nil {
		return sampler, nil
	}
	return m.samplerByPosition(length, budget)
}

func (m *Model) samplerByPosition(length int, budget *Budget) (Sampler, error) {
	words := m.words(length)
	space := m.byPosition(constraint.Length{Min: length, Max: length})
	return asSampler(layOut(space, prices{node: 2 + words/2, edge: words / 32}, budget))
}

func (m *Model) samplerByClass(length int, budget *Budget) (Sampler, error) {
	words := m.words(length)
	price := prices{node: 2 + words/2, edge: 8 + words + words*words/100}
	space := m.byClass(constraint.Length{Min: length, Max: length})
	if !space.fillings.prepare(m.classes, length, 1+words/8, budget) {
		return nil, ErrTooLarge
	}
	return asSampler(layOut(space, price, budget))
}

func asSampler[M any](g *graph[M], err error) (Sampler, error) {
	if err != nil {
		return nil, err
	}
	return g, nil
}

// words returns the size of the largest count, in 64-bit words.
func (m *Model) words(length int) int {
	chars := 0
	for _, c := range m.classes {
		chars += len(c.chars)
	}
	return 1 + length*bits.Len(uint(chars))/64
}
