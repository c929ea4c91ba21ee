package draw

import (
	"errors"
	"fmt"
	"strings"

	"github.com/pwgate/pwgate/policy/internal/count"
)

// The kinds of a *ConflictError and an *ExhaustedError.
var (
	ErrImpossible = errors.New("impossible policy")
	ErrExhausted  = errors.New("no password was found")
)

// ConflictError says that no password can meet the rules.
type ConflictError struct{ Rules []string }

func (e *ConflictError) Error() string {
	return fmt.Sprintf("%v: %s", ErrImpossible, DescribeConflict(e.Rules))
}
func (e *ConflictError) Unwrap() error { return ErrImpossible }

// DescribeConflict says that the rules conflict.
func DescribeConflict(names []string) string {
	if len(names) == 1 {
		return fmt.Sprintf("nothing of 1 to %d characters meets %s", count.MaxLength, names[0])
	}
	return ListNames(names) + " conflict"
}

// ListNames joins one or more names as a sentence would.
func ListNames(names []string) string {
	last := len(names) - 1
	if last == 0 {
		return names[0]
	}
	return strings.Join(names[:last], ", ") + " and " + names[last]
}

// ExhaustedError says that no password was found, though one may exist.
type ExhaustedError struct {
	// Rule stopped the most draws. It is empty if nothing could be drawn.
	Rule           string
	Stopped, Draws int
	passphrase     bool
}

// Rules returns Rule as a list, which is empty if there is none.
func (e *ExhaustedError) Rules() []string {
	if e.Rule == "" {
		return []string{}
	}
	return []string{e.Rule}
}

func (e *ExhaustedError) Unwrap() error { return ErrExhausted }

func (e *ExhaustedError) Error() string {
	switch {
	case e.Rule == "" && e.passphrase:
		return "no passphrase from this word list fits the policy's lengths and characters" +
			"\nhint: change generate's words or separator, or use the random style"
	case e.Rule == "":
		return "no password was found: the policy needs characters that the alphabet lacks, or more than 1024" +
			"\nhint: add characters with generate's lower, upper or special; control and combining ones are never used"
	}
	text := fmt.Sprintf("no password was found: %s stopped %d of %d draws", e.Rule, e.Stopped, e.Draws)
	if e.passphrase {
		return text + "\nhint: the random style meets more policies than passphrases do"
	}
	return text + "\nhint: relax that rule, or set generate's length and alphabets to suit it"
}
