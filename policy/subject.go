package policy

import (
	"context"
	"slices"
	"sync"

	"github.com/pwgate/pwgate/policy/internal/fold"
)

// subject is a password as one policy sees it. It works out each derived form
// once, when a rule first asks. It is not safe for concurrent use.
type subject struct {
	ctx    context.Context
	input  *Input
	policy *Policy
	// whole is the password in NFC, and text the part of it that is judged.
	whole, text string
	// listing is set when there is no password, and the rules are only named.
	listing bool
	// historyTurn is shared by all subjects of a check that calls plugins.
	historyTurn *sync.Mutex

	decoded    []rune
	foldedText string
	rating     rating
}

func (s *subject) runes() []rune {
	if len(s.decoded) == 0 {
		s.decoded = slices.Grow(s.decoded, len(s.text))
		for _, char := range s.text {
			s.decoded = append(s.decoded, char)
		}
	}
	return s.decoded
}

// folded returns the password without case and accents.
func (s *subject) folded() string {
	if s.foldedText == "" {
		s.foldedText = fold.CaseAndAccents(s.text)
	}
	return s.foldedText
}
