package count

import (
	"math/big"

	"github.com/pwgate/pwgate/policy/internal/random"
)

// fillings counts and draws the strings over one class in which no character
// occurs more than limit times.
type fillings struct {
	limit      int
	factorials []*big.Int
	binomials  map[[2]int]*big.Int
	strings    map[[2]int]*big.Int
	shares     map[share]*big.Int
}

// prepare readies the tables for passwords of a length, if the budget allows.
func (f *fillings) prepare(classes []class, length, unitPrice int, budget *Budget) bool {
	largest := 0
	for _, c := range classes {
		largest = max(largest, len(c.chars))
	}
	if f.limit != unbounded && !budget.Spend(largest*length*(f.limit+4)*unitPrice/2) {
		return false
	}
	f.factorials = []*big.Int{big.NewInt(1)}
	for n := range length {
		f.factorials = append(f.factorials, new(big.Int).Mul(f.factorials[n], big.NewInt(int64(n+1))))
	}
	f.binomials, f.strings, f.shares = map[[2]int]*big.Int{}, map[[2]int]*big.Int{}, map[share]*big.Int{}
	return true
}

// ways returns the number of ways to choose a share's positions and fill them.
func (f *fillings) ways(chars int, move share) *big.Int {
	if f.shares[move] == nil {
		f.shares[move] = new(big.Int).Mul(f.binomial(int(move.free), int(move.taken)), f.count(chars, move.size()))
	}
	return f.shares[move]
}

func (f *fillings) binomial(n, k int) *big.Int {
	key := [2]int{n, k}
	if f.binomials[key] == nil {
		divisor := new(big.Int).Mul(f.factorials[k], f.factorials[n-k])
		f.binomials[key] = new(big.Int).Set(divisor.Quo(f.factorials[n], divisor))
	}
	return f.binomials[key]
}

// count returns the number of strings of a length over so many characters.
func (f *fillings) count(chars, length int) *big.Int {
	key := [2]int{chars, length}
	if total := f.strings[key]; total != nil {
		return total
	}
	total := new(big.Int)
	if length <= f.limit {
		total.Exp(big.NewInt(int64(chars)), big.NewInt(int64(length)), nil)
	} else if length <= chars*f.limit {
		var term big.Int
		for times := range f.limit + 1 {
			total.Add(total, f.countWith(&term, chars, length, times))
		}
	}
	f.strings[key] = total
	return total
}

// countWith sets dst to the number of strings in which one given character
// occurs so many times.
func (f *fillings) countWith(dst *big.Int, chars, length, times int) *big.Int {
	return dst.Mul(f.binomial(length, times), f.count(chars-1, length-times))
}

func (f *fillings) draw(chars []rune, length int, source *random.Source) []rune {
	drawn := make([]rune, 0, length)
	var rank, term big.Int
	for ; length-len(drawn) > f.limit; chars = chars[1:] {
		missing := length - len(drawn)
		source.Below(&rank, f.count(len(chars), missing))
		for times := 0; rank.Sub(&rank, f.countWith(&term, len(chars), missing, times)).Sign() >= 0; times++ {
			drawn = append(drawn, chars[0])
		}
	}
	for len(drawn) < length {
		drawn = append(drawn, source.Pick(chars))
	}
	if f.limit != unbounded {
		source.Shuffle(drawn)
	}
	return drawn
}
