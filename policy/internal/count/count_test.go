package count

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"regexp/syntax"
	"slices"
	"strings"
	"testing"
	"unicode"

	c "github.com/pwgate/pwgate/policy/internal/constraint"
	"github.com/pwgate/pwgate/policy/internal/random"
)

const smallAlphabet = "abcAB12! é"

func set(chars string) c.Chars {
	return c.Chars{Listed: chars, Has: func(r rune) bool { return strings.ContainsRune(chars, r) }}
}

func atLeast(n int, has func(rune) bool) c.Count {
	return c.Count{Of: c.Chars{Has: has}, Min: n, Max: c.Unbounded}
}

func isDigit(r rune) bool { return '0' <= r && r <= '9' }

func pattern(source string) c.Pattern {
	parsed, err := syntax.Parse(source, syntax.Perl)
	if err != nil {
		panic(err)
	}
	return c.Pattern{Regexp: parsed}
}

func ample() *Budget { return NewBudget(50_000_000) }

func someChars(r *rand.Rand) string {
	chars := []rune(smallAlphabet)
	r.Shuffle(len(chars), func(i, j int) { chars[i], chars[j] = chars[j], chars[i] })
	return string(chars[:2+r.IntN(len(chars)-2)])
}

func someConstraint(r *rand.Rand, depth int) c.Constraint {
	patterns := []string{`^a`, `1$`, `ab|ba`, `^[a-c]+\d*$`, `(?i)aa`, `\bA`, `a.*1`, `^(..)*$`, `[^a-z]{2}`, `\B1`, `(?m)^é`, `a*`, `^$`, `(a|ab)(c|bc)?$`}
	runs := []func(a, b rune) bool{
		func(a, b rune) bool { return a == b },
		func(a, b rune) bool { return unicode.ToLower(a) == unicode.ToLower(b) },
		func(a, b rune) bool { return unicode.ToLower(a)+1 == unicode.ToLower(b) },
	}
	switch r.IntN(11 + 2*min(depth, 1)) {
	case 0:
		return c.Length{Min: r.IntN(4), Max: 2 + r.IntN(5)}
	case 1, 2:
		return c.Count{Of: set(someChars(r)), Min: r.IntN(3), Max: c.Unbounded, Inside: r.IntN(3) == 0}
	case 3:
		return c.Count{Of: set(someChars(r)), Min: r.IntN(2), Max: r.IntN(4), Inside: r.IntN(3) == 0}
	case 4:
		return c.Only{Of: set(someChars(r))}
	case 5:
		return c.First{Of: set(someChars(r))}
	case 6:
		return c.Last{Of: set(someChars(r))}
	case 7:
		return c.Pattern{Regexp: pattern(patterns[r.IntN(len(patterns))]).Regexp, Reject: r.IntN(2) == 0}
	case 8:
		return c.Run{Continues: runs[r.IntN(len(runs))], Max: 1 + r.IntN(2)}
	case 9:
		return c.Pairs{Max: r.IntN(3)}
	case 10:
		return c.Occurrences{Max: 1 + r.IntN(3)}
	case 11:
		return c.Prefix{N: 1 + r.IntN(4), Of: someConstraint(r, depth-1)}
	}
	return c.AtLeast{N: 1 + r.IntN(2), Of: someConstraints(r, 2+r.IntN(2), depth-1)}
}

func someConstraints(r *rand.Rand, n, depth int) (all c.All) {
	for range n {
		all = append(all, someConstraint(r, depth))
	}
	return all
}

func enumerate(all c.Constraint, chars []rune, length int) map[string]int {
	valid, meter := map[string]int{}, c.NewMeter(all)
	var extend func(prefix []rune)
	extend = func(prefix []rune) {
		if len(prefix) < length {
			for _, r := range chars {
				extend(append(prefix, r))
			}
		} else if meter(prefix) == 0 {
			valid[string(prefix)] = 0
		}
	}
	extend(make([]rune, 0, length))
	return valid
}

type smallCase struct {
	all    c.All
	chars  []rune
	length int
}

func someCase(seed uint64) smallCase {
	r := rand.New(rand.NewPCG(seed, 1))
	chars := []rune(someChars(r))
	return smallCase{someConstraints(r, 1+r.IntN(4), 2), chars[:min(len(chars), 5)], 1 + r.IntN(5)}
}

// samplers returns a sampler from each form of graph that can count the case.
func (s smallCase) samplers(t *testing.T) []Sampler {
	t.Helper()
	m, err := Compile(s.all, NewAlphabet(s.chars), ample())
	if err != nil {
		t.Fatal(err)
	}
	builders := []func(int, *Budget) (Sampler, error){m.Sampler}
	if m.orderless(s.length) && m.length.Min <= s.length && s.length <= m.length.Max {
		builders = append(builders, m.samplerByPosition)
	}
	var samplers []Sampler
	for _, build := range builders {
		sampler, err := build(s.length, ample())
		if err != nil {
			t.Fatal(err)
		}
		samplers = append(samplers, sampler)
	}
	return samplers
}

func TestCountEqualsEnumeration(t *testing.T) {
	for seed := range uint64(4000) {
		s := someCase(seed)
		want := len(enumerate(s.all, s.chars, s.length))
		for _, sampler := range s.samplers(t) {
			if got := sampler.Count(); got.Cmp(big.NewInt(int64(want))) != 0 {
				t.Fatalf("seed %d: counted %v, want %d: %#v", seed, got, want, s)
			}
		}
	}
}

func TestDrawsAreValidAndUniform(t *testing.T) {
	const perPassword = 30
	source := random.From(rand.NewChaCha8([32]byte{1}))
	for seed := range uint64(600) {
		s := someCase(seed)
		valid := enumerate(s.all, s.chars, s.length)
		if len(valid) < 2 || len(valid) > 200 {
			continue
		}
		for _, sampler := range s.samplers(t) {
			drawn := map[string]int{}
			for range perPassword * len(valid) {
				password := string(sampler.Draw(source))
				if _, ok := valid[password]; !ok {
					t.Fatalf("seed %d: drew %q, which is not valid", seed, password)
				}
				drawn[password]++
			}
			chiSquare, freedom := 0.0, float64(len(valid)-1)
			for password := range valid {
				chiSquare += math.Pow(float64(drawn[password]-perPassword), 2) / perPassword
			}
			if len(drawn) != len(valid) || chiSquare > freedom+5*math.Sqrt(2*freedom)+10 {
				t.Fatalf("seed %d: drew %d of %d passwords, chi-square %.0f", seed, len(drawn), len(valid), chiSquare)
			}
		}
	}
}

func TestPossibleAgreesWithEnumeration(t *testing.T) {
	for seed := range uint64(2000) {
		s := someCase(seed)
		want := No
		for length := 1; length <= s.length && want == No; length++ {
			if len(enumerate(s.all, s.chars, length)) > 0 {
				want = Yes
			}
		}
		bounded := append(slices.Clone(s.all), c.Length{Max: s.length})
		if got := Possible(bounded, NewAlphabet(s.chars), ample()); got != want {
			t.Fatalf("seed %d: got %v, want %v", seed, got, want)
		}
		if want == Yes && Possible(s.all, NewAlphabet(s.chars), ample()) != Yes {
			t.Fatalf("seed %d: not possible once the length is free", seed)
		}
		if want == Yes && seed%40 == 0 && Possible(s.all, Universe(s.all), ample()) != Yes {
			t.Fatalf("seed %d: not possible over all characters", seed)
		}
	}
}

func TestViolationCoversEveryFailure(t *testing.T) {
	for seed := range uint64(1000) {
		s := someCase(seed)
		either := c.AtLeast{N: 1, Of: []c.Constraint{s.all, c.Violation(s.all)}}
		if got, want := len(enumerate(either, s.chars, s.length)), len(enumerate(c.All{}, s.chars, s.length)); got != want {
			t.Fatalf("seed %d: %d of %d passwords meet the constraint or its violation", seed, got, want)
		}
	}
}

func TestConflictIsSmallest(t *testing.T) {
	alphabet := NewAlphabet([]rune("abA1!"))
	for seed := range uint64(150) {
		all := someConstraints(rand.New(rand.NewPCG(seed, 2)), 7, 1)
		smallest := 0
		for mask := range 1 << len(all) {
			var some c.All
			for i := range all {
				if mask>>i&1 == 1 {
					some = append(some, all[i])
				}
			}
			if (smallest == 0 || len(some) < smallest) && Possible(some, alphabet, ample()) == No {
				smallest = len(some)
			}
		}
		if got := Conflict(all, alphabet, ample()); len(got) != smallest {
			t.Fatalf("seed %d: conflict %v, but the smallest has %d", seed, got, smallest)
		}
	}
}

func TestProofsCoverAllOfUnicode(t *testing.T) {
	noLatin := c.Only{Of: c.Chars{Has: func(r rune) bool { return r > unicode.MaxLatin1 }}}
	for i, test := range []struct {
		all  c.All
		want []int
	}{
		{c.All{noLatin, atLeast(3, unicode.IsUpper)}, nil},
		{c.All{pattern(`^[\x{E0100}-\x{E0110}]{9}$`), c.Occurrences{Max: 1}}, nil},
		{c.All{c.Length{Min: 500, Max: 500}, c.Occurrences{Max: 1}}, nil},
		{c.All{noLatin, c.Length{Max: 9}, atLeast(1, isDigit)}, []int{0, 2}},
		{c.All{atLeast(11, isDigit), c.Pairs{}, c.Occurrences{Max: 1}}, []int{0, 2}},
		{c.All{c.Only{Of: set("a")}, c.Pairs{Max: 2}, c.Length{Min: 4, Max: c.Unbounded}}, []int{0, 1, 2}},
		{c.All{pattern(`^\d+$`), c.Length{Max: 128}, c.First{Of: c.Chars{Has: unicode.IsLetter}}}, []int{0, 2}},
		{c.All{atLeast(600, isDigit), atLeast(600, unicode.IsUpper)}, []int{0, 1}},
		{c.All{atLeast(50, isDigit), atLeast(50, unicode.IsUpper), atLeast(50, unicode.IsLower), c.Pairs{}, c.Length{Max: 149}}, []int{0, 1, 2, 4}},
	} {
		if got := Conflict(test.all, Universe(test.all), ample()); fmt.Sprint(got) != fmt.Sprint(test.want) {
			t.Errorf("case %d: conflict %v, want %v", i, got, test.want)
		}
	}
}

func TestWorkStopsAtTheBudget(t *testing.T) {
	m, err := Compile(c.All{pattern(`a[ab]{40}b`)}, NewAlphabet([]rune("ab")), ample())
	if err != nil {
		t.Fatal(err)
	}
	if _, err := m.Sampler(100, NewBudget(100_000)); err == nil {
		t.Fatal("an automaton of 2^40 states was built within the budget")
	}
}

// The patterns have automata of over smallMachine states, so attempts are pruned.
func TestPruningKeepsCountsAndProofsTrue(t *testing.T) {
	chars := []rune("ab")
	for _, source := range []string{`a[ab]{10}$`, `a.{9}b`, `^.*a.{8}(bb|aaa)?$`, `a.{9}(b+$|aa)`} {
		for _, all := range []c.All{
			{pattern(source)},
			{c.Pattern{Regexp: pattern(source).Regexp, Reject: true}},
			{c.Prefix{N: 12, Of: pattern(source)}},
		} {
			m, err := Compile(all, NewAlphabet(chars), ample())
			if err != nil {
				t.Fatal(err)
			}
			for _, length := range []int{13, 12, 10} {
				sampler, err := m.Sampler(length, ample())
				if want := len(enumerate(all, chars, length)); err != nil || sampler.Count().Int64() != int64(want) {
					t.Fatalf("%s at %d: got %v, %v, want %d", source, length, sampler, err, want)
				}
			}
		}
	}
	for longest, want := range map[int]Answer{40: No, 41: Yes} {
		if got := Possible(c.All{pattern(`a[ab]{40}$`), c.Length{Max: longest}}, NewAlphabet(chars), ample()); got != want {
			t.Errorf("up to %d: got %v, want %v", longest, got, want)
		}
	}
}
