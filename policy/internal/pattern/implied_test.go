package pattern

import (
	"math/rand/v2"
	"regexp"
	"testing"
)

func TestImpliedPartsHoldWhereverThePatternIsFound(t *testing.T) {
	for source, wantParts := range map[string]int{
		`^(?=.*\d)(?=.*[A-Z])(?!.*aa)\w{2,4}$`: 4,
		`^(?=.*[)|])(?!.*\s)(?=\S|1).+$`:       4,
		`^(?!.*(.)\1)(?=(a|1)+$)\D\W?`:         2,
		`(?=.*1)(?!a).{3}`:                     2,
		`^(?=a)1|A`:                            0,
		`^(?=a)?1`:                             0,
		`^(?=.\b)a`:                            1,
		`^a(?<=1)`:                             0,
	} {
		p, err := Compile(source, Go)
		if err != nil || len(p.Implied) != wantParts {
			t.Fatalf("%s: %v, %+v", source, err, p)
		}
		chars, random := []rune("aA1é٣) \n\v\u00a0"), rand.New(rand.NewPCG(1, 1))
		for range 5000 {
			text := make([]rune, random.IntN(5))
			for i := range text {
				text[i] = chars[random.IntN(len(chars))]
			}
			found, _ := p.FoundIn(string(text))
			for _, part := range p.Implied {
				if found && regexp.MustCompile(part.Regular.String()).MatchString(string(text)) == part.Absent {
					t.Fatalf("%s is found in %q, against its part %s", source, string(text), part.Regular)
				}
			}
		}
	}
}
