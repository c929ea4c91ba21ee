package strength

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/trustelem/zxcvbn"
)

func TestPatterns(t *testing.T) {
	for _, c := range []struct {
		password string
		patterns Patterns
		most     int
	}{
		{"", 0, 0},
		{"password", CommonPassword, 1},
		{"P@ssw0rd", CommonPassword | LookAlike, 7},
		{"llabesab", CommonPassword | Reversed, 7},
		{"administration", Word, 16},
		{"sesquipedalian", Word, 26},
		{"fitzpatrick", Name, 16},
		{"Frühling2031", Calendar | LookAlike | Year, 23},
		{"Autumn_2026!", Calendar | Year, 40},
		{"sdfgtrewq", KeyboardWalk, 33},
		{"hjklöä#", KeyboardWalk, 18},
		{"tzuiopü+", KeyboardWalk, 18},
		{"qsdfghjklmù", KeyboardWalk, 18},
		{"oeuidhtns", KeyboardWalk, 18},
		{"+96321", KeyboardWalk, 24},
		{"fghijklmnopqrst", Sequence, 13},
		{"бвгдежзий", Sequence, 12},
		{"86420", Sequence, 10},
		{"24.12.1987", Date, 24},
		{"1987-12-24", Date, 24},
		{"19871224", Date, 21},
		{"xq7xq7xq7xq7x", Repeat, 17},
		{"Xq7zxQ7Z", Repeat, 29},
		{"dragondragondragon", Repeat | CommonPassword, 8},
		{"x7#Kq9!vB2", 0, 48},
	} {
		if got := Of(c.password, nil); got.Patterns != c.patterns || got.Score() > c.most {
			t.Errorf("%q: strength %d with patterns %b; want at most %d with %b", c.password, got.Score(), got.Patterns, c.most, c.patterns)
		}
	}
}

func TestLinksAreNoParts(t *testing.T) {
	for _, password := range []string{"house.water.green", "houseofwaterandgreen"} {
		if got := Of(password, nil).Guesses; got >= fewerParts[4] {
			t.Errorf("%q: %.2g guesses, as for four parts", password, got)
		}
	}
	if got := Of("house water green time", nil).Score(); got < 60 {
		t.Errorf("four common words have strength %d", got)
	}
}

func TestPersonalDetails(t *testing.T) {
	details := []string{"zq4711x", "Žofie Qwyllaborn-Ek", "", "emp-90817263"}
	for _, password := range []string{"ZQ4711Xqwyllaborn", "Qwyll@born.zofie", "nroballywqŽofie", "qwyllaborn90817263"} {
		known, unknown := Of(password, details), Of(password, nil)
		if known.Patterns&Personal == 0 || known.Score() > 30 || unknown.Score() < 50 {
			t.Errorf("%q: strength %d with the details, %d without", password, known.Score(), unknown.Score())
		}
	}
}

func TestUnexplainedText(t *testing.T) {
	const text = "q#8Vx~Lj2%Wd^Rk7&Zm_G5"
	for length, want := range map[int]int{1: 3, 10: 48, 11: 53, 20: 98, 21: MaxScore, 22: MaxScore} {
		if got := Of(text[:length], nil).Score(); got != want {
			t.Errorf("%d characters: strength %d, want %d", length, got, want)
		}
		if got := LengthFor(want); got != min(length, 21) {
			t.Errorf("LengthFor(%d) = %d", want, got)
		}
	}
}

// zxcvbn's lists are a part of ours, so we may find a password sooner than it
// does, but hardly ever later.
func TestAgreesWithZxcvbn(t *testing.T) {
	parts := strings.Fields(`password Dragon monkey M1ch@el jennifer SMITH drowssap house because history trombone
		asdfgh poiuy 1qaz zxcde abcde 97531 aaaa xyxyxy 1987 2004 3.5.1977 140292 ! 7 42 #9 kq Zx7`)
	random := rand.New(rand.NewPCG(5, 6))
	const samples = 1500
	sameScore, higher := 0, 0
	for range samples {
		var password string
		for range 1 + random.IntN(3) {
			password += parts[random.IntN(len(parts))]
		}
		ours, theirs := Of(password, nil).Guesses, min(zxcvbn.PasswordStrength(password, nil).Guesses, maxGuesses)
		if zxcvbnScore(ours) == zxcvbnScore(theirs) {
			sameScore++
		}
		if math.Log10(ours/theirs) > 0.5 {
			higher++
			t.Logf("%q: %.2g guesses, zxcvbn %.2g", password, ours, theirs)
		}
	}
	t.Logf("of %d, %d have zxcvbn's score and %d are rated higher", samples, sameScore, higher)
	if sameScore < samples*90/100 || higher > samples/100 {
		t.Fail()
	}
}

func zxcvbnScore(guesses float64) int {
	score, _ := slices.BinarySearch([]float64{1e3 + 5, 1e6 + 5, 1e8 + 5, 1e10 + 5}, guesses)
	return score
}

func TestLongRepeatsAreWeak(t *testing.T) {
	for unit, most := range map[string]int{"a": 21, "1": 21, "ab": 23, "aA": 23, "passPASS": 32, "password": 13, "😀": 21, "4@1!0$5+7": 55} {
		password := string([]rune(strings.Repeat(unit, maxLength))[:1000])
		if got := Of(password, nil); got.Score() > most || got.Patterns&Repeat == 0 {
			t.Errorf("%q repeated: strength %d, want at most %d", unit, got.Score(), most)
		}
	}
}

func TestRunsAgreeWithSearching(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for range 2000 {
		s := search{lower: make([]rune, random.IntN(30))}
		for i := range s.lower {
			s.lower[i] = random.Int32N(2)
		}
		s.runs = appendRuns(nil, s.lower)
		for start := range s.lower {
			for period := 1; start+2*period <= len(s.lower); period++ {
				doubled := slices.Equal(s.lower[start:start+period], s.lower[start+period:start+2*period])
				covers := func(r run) bool { return r.start <= start && start+2*period <= r.end && period%r.period == 0 }
				if doubled && !slices.ContainsFunc(s.runs, covers) {
					t.Fatalf("%v: no run of period %d at %d in %v", s.lower, period, start, s.runs)
				}
			}
		}
	}
}

func FuzzOf(f *testing.F) {
	for _, seed := range []string{"P@ssw0rd", "1.1.", "12/3/4567", "abab\xff", "ßẞİı", "qwer😀", strings.Repeat("1i", 40)} {
		f.Add(seed, seed)
	}
	f.Fuzz(func(t *testing.T, password, detail string) {
		got := Of(password, []string{detail})
		if !(got.Guesses >= 1 && got.Guesses <= maxGuesses) || got != Of(password, []string{detail}) {
			t.Errorf("got %+v", got)
		}
	})
}
