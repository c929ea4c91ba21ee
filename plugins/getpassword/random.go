package getpassword

import (
	"slices"
	"strings"

	"github.com/sethvargo/go-password/password"
)

// randomPassword draws uniformly from the passwords that hold all four classes.
// The alphabet lacks what is misread in a message (I l 1 O 0) or would need
// quoting in one.
func randomPassword(length int) (string, error) {
	classes := []string{"abcdefghijkmnopqrstuvwxyz", "ABCDEFGHJKLMNPQRSTUVWXYZ", "23456789", "!+-=?@"}
	generator, err := password.NewGenerator(&password.GeneratorInput{LowerLetters: strings.Join(classes, "")})
	if err != nil {
		return "", err
	}
	for {
		const noUpper, allowRepeat = true, true
		drawn, err := generator.Generate(length, 0, 0, noUpper, allowRepeat)
		if err != nil || !slices.ContainsFunc(classes, func(class string) bool { return !strings.ContainsAny(drawn, class) }) {
			return drawn, err
		}
	}
}
