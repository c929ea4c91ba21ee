package policy

import (
	"context"

	"github.com/pwgate/pwgate/policy/internal/breach"
)

type (
	// BreachIndex looks passwords up in an offline index of breached ones:
	// Contains(password) and Info(). It follows its path when the file is
	// replaced, is safe for concurrent use and needs no closing.
	//
	// It serves pwgate's own packages, and is not part of the kept API.
	BreachIndex = breach.Index
	// BreachInfo describes a breach index.
	//
	// It serves pwgate's own packages, and is not part of the kept API.
	BreachInfo = breach.Info
	// BreachOptions say what [BuildBreachIndex] reads and what index it makes.
	//
	// It serves pwgate's own packages, and is not part of the kept API.
	BreachOptions = breach.Options
	// BreachProgress is a report from a running [BuildBreachIndex].
	//
	// It serves pwgate's own packages, and is not part of the kept API.
	BreachProgress = breach.Progress
	// BreachHash is the function that breached passwords were hashed with. Its
	// methods Digests and CountInRange are the two ends of a range query.
	//
	// It serves pwgate's own packages, and is not part of the kept API.
	BreachHash = breach.Hash
)

// The hashes that Pwned Passwords offers.
//
// It serves pwgate's own packages, and is not part of the kept API.
const (
	BreachSHA1 = breach.SHA1
	BreachNTLM = breach.NTLM
)

// OpenBreachIndex opens the index at path. A truncated or foreign file is an
// error now, and damage inside it is an error of the look-up that meets it.
//
// It serves pwgate's own packages, and is not part of the kept API.
func OpenBreachIndex(path string) (*BreachIndex, error) { return breach.Open(path) }

// BuildBreachIndex streams hashes or passwords into an index in bounded memory
// and replaces the output atomically. If it is cancelled or killed, the same
// call resumes.
//
// It serves pwgate's own packages, and is not part of the kept API.
func BuildBreachIndex(ctx context.Context, options BreachOptions) (BreachInfo, error) {
	return breach.Build(ctx, options)
}

// VerifyBreachIndex checks every byte of the index at path.
//
// It serves pwgate's own packages, and is not part of the kept API.
func VerifyBreachIndex(path string) (BreachInfo, error) { return breach.Verify(path) }
