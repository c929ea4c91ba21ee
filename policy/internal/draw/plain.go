package draw

import (
	"slices"
	"unicode"

	"github.com/sethvargo/go-password/password"

	"github.com/pwgate/pwgate/policy/internal/random"
)

// plainDraw returns a draw for a policy that at least half of all strings meet:
// any string, again until it meets the rules. It returns nil where go-password
// does not serve; it takes bytes for characters. The whole alphabet goes in as
// one class, since fixed counts of digits and symbols would not be uniform.
func plainDraw(chars []rune, length int, rules []filter, source *random.Source) func(*random.Source) []rune {
	if slices.Max(chars) > unicode.MaxASCII {
		return nil
	}
	generator, err := password.NewGenerator(&password.GeneratorInput{LowerLetters: string(chars), Reader: source})
	if err != nil {
		return nil
	}
	return func(*random.Source) []rune {
		for drawn := make([]rune, length); ; {
			// Asked for more than one character, it also shuffles them, at three times
			// the cost. Neither the source nor these arguments can make it fail.
			for i := range drawn {
				drawn[i] = rune(generator.MustGenerate(1, 0, 0, true, true)[0])
			}
			if !slices.ContainsFunc(rules, func(f filter) bool { return f.meter(drawn) > 0 }) {
				return drawn
			}
		}
	}
}
