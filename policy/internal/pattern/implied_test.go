package pattern

import (
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
)

func TestImpliedPartsHoldWhereverThePatternIsFound(t *testing.T) {
	for source, wantParts := range map[string]int{
		`^(?=.*\d)(?=.*[A-Z])(?!.*aa)\w{2,4}$`: 4,
		`^(?=.*[)|])(?!.*\s)(?=\S|1).+$`:       4,
		`^(?!.*(.)\1)(?=(a|1)+$)\D\W?`:         2,
		`(?=.*1)(?!a).{3}`:                     2,
		`^(?=a)1|A`:                            1,
		`^(?=a)?1`:                             1,
		`^(?=.\b)a`:                            2,
		`^a(?<=1)`:                             1,
		`(?i)\A((?=.*1)(?!aa)[a\d]{3})\z`:      3,
		`^.*(?=.{3})(?=.*A).*$`:                3,
		`^(?<x>.)\k<x>\u0031\Z`:                1,
		`(?m)^(?!a)1`:                          0,
		`^(?=a)[a-z-[b]]`:                      0,
	} {
		p, err := Compile(source, Go)
		if err != nil || len(p.Implied) != wantParts {
			t.Fatalf("%s: %v, %+v", source, err, p)
		}
		wantImplied(t, source, p, 2000)
	}
}

func TestImpliedPartsOfRandomPatterns(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	pick := func(choices string) string {
		fields := strings.Fields(choices)
		return fields[random.IntN(len(fields))]
	}
	var expression func(depth int) string
	expression = func(depth int) (source string) {
		for range 1 + random.IntN(3) {
			if depth > 0 && random.IntN(2) == 0 {
				source += pick(`( ( (?: (?= (?= (?! (?! (?<= (?<! (?> (?i: (?s: (?<x>`) + expression(depth-1) + ")"
			} else {
				source += pick(`a A 1 . .* [A1] \d \s ^ $ \A \Z \b \B \1 \1 \2 | (?i)`)
			}
			if random.IntN(5) == 0 {
				source += pick(`? * + {2} {0,2}`)
			}
		}
		return source
	}
	tried := 0
	for range 600 {
		source := pick(`^ ^ (?:) (?i)^`) + expression(2)
		if p, err := Compile(source, Go); err == nil && len(p.Implied) > 0 {
			wantImplied(t, source, p, 100)
			tried++
		}
	}
	if tried < 100 {
		t.Errorf("only %d patterns have parts", tried)
	}
}

func wantImplied(t *testing.T, source string, p *Pattern, texts int) {
	t.Helper()
	chars, random := []rune("aaAA11é٣) \n\v\u00a0"), rand.New(rand.NewPCG(1, 1))
	var parts []*regexp.Regexp
	for _, part := range p.Implied {
		parts = append(parts, regexp.MustCompile(part.Regular.String()))
	}
	for range texts {
		text := make([]rune, random.IntN(5))
		for i := range text {
			text[i] = chars[random.IntN(len(chars))]
		}
		found, _ := p.FoundIn(string(text))
		for i, part := range parts {
			if found && part.MatchString(string(text)) == p.Implied[i].Absent {
				t.Fatalf("%s is found in %q, against its part %s", source, string(text), part)
			}
		}
	}
}
