package policy

import (
	"context"

	"github.com/pwgate/pwgate/policy/internal/breach"
)

type (
	// BreachIndex looks passwords up in an offline index of breached ones:
	// Contains(password) and Info(). It follows its path when the file is
	// replaced, is safe for concurrent use and needs no closing.
	BreachIndex = breach.Index
	// BreachInfo describes a breach index.
	BreachInfo = breach.Info
	// BreachOptions say what [BuildBreachIndex] reads and what index it makes.
	BreachOptions = breach.Options
	// BreachProgress is a report from a running [BuildBreachIndex].
	BreachProgress = breach.Progress
	// BreachHash is the function that breached passwords were hashed with. Its
	// methods Digests and CountInRange are the two ends of a range query.
	BreachHash = breach.Hash
)

// The hashes that Pwned Passwords offers.
const (
	BreachSHA1 = breach.SHA1
	BreachNTLM = breach.NTLM
)

// OpenBreachIndex opens the index at path. A truncated or foreign file is an
// error now, and damage inside it is an error of the look-up that meets it.
func OpenBreachIndex(path string) (*BreachIndex, error) { return breach.Open(path) }

// BuildBreachIndex streams hashes or passwords into an index in bounded memory
// and replaces the output atomically. If it is cancelled or killed, the same
// call resumes.
func BuildBreachIndex(ctx context.Context, options BreachOptions) (BreachInfo, error) {
	return breach.Build(ctx, options)
}

// VerifyBreachIndex checks every byte of the index at path.
func VerifyBreachIndex(path string) (BreachInfo, error) { return breach.Verify(path) }
