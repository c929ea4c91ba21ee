package store

import (
	"cmp"
	"context"
	"crypto/subtle"
	"encoding/base64"
	"errors"
	"fmt"
	"runtime"
	"strings"
	"sync/atomic"

	"golang.org/x/crypto/argon2"
	"golang.org/x/text/unicode/norm"
)

const (
	saltSize   = 16
	digestSize = 32
)

// Hashing tunes Argon2id. Zero fields take their defaults.
type Hashing struct {
	// MemoryKiB and Passes default to 19 MiB and 2. Only tests lower them.
	MemoryKiB, Passes uint32
	// Concurrent is how many hashes run at once: by default one a core, and at most 8.
	Concurrent int
	// Waiting is how many more may queue before ErrBusy: by default 32 for each that runs.
	Waiting int
}

// A scheme names a hash function with its parameters. It is recorded beside
// every digest, so that a later version can raise them.
type scheme string

const (
	argonFormat = "argon2id m=%d,t=%d,p=%d"
	// bcryptScheme marks an imported hash, which is kept sealed.
	bcryptScheme scheme = "bcrypt"
)

type hasher struct {
	current  scheme
	slots    chan struct{}
	capacity int64
	admitted atomic.Int64
	finished atomic.Int64
}

func newHasher(h Hashing) *hasher {
	concurrent := cmp.Or(h.Concurrent, min(runtime.GOMAXPROCS(0), 8))
	return &hasher{
		current:  scheme(fmt.Sprintf(argonFormat, cmp.Or(h.MemoryKiB, 19*1024), cmp.Or(h.Passes, 2), 1)),
		slots:    make(chan struct{}, concurrent),
		capacity: int64(concurrent + cmp.Or(h.Waiting, 32*concurrent)),
	}
}

// run does slow work once a slot is free.
func (h *hasher) run(ctx context.Context, work func()) error {
	defer h.admitted.Add(-1)
	if h.admitted.Add(1) > h.capacity {
		return ErrBusy
	}
	select {
	case h.slots <- struct{}{}:
	case <-ctx.Done():
		return ctx.Err()
	}
	defer func() { <-h.slots }()
	work()
	h.finished.Add(1)
	return nil
}

// Saturated reports whether a hash asked for now would get ErrBusy.
func (s *Store) Saturated() bool { return s.hasher.admitted.Load() >= s.hasher.capacity }

// Hashes returns how many slow hashes this process has computed.
func (s *Store) Hashes() int64 { return s.hasher.finished.Load() }

// digest is Argon2id of the whole NFC text. The key enters through an HMAC of
// the text, since Go's Argon2 does not expose the function's own secret input.
func (s *Store) digest(ctx context.Context, how scheme, purpose, text string, salt []byte) ([]byte, error) {
	var memory, passes uint32
	var lanes uint8
	_, err := fmt.Sscanf(string(how), argonFormat, &memory, &passes, &lanes)
	if err != nil || memory > 1<<20 || passes < 1 || passes > 64 || lanes < 1 {
		return nil, failed(errors.New("a stored hash has unknown parameters"))
	}
	keyed := s.key.mac("digest "+purpose, norm.NFC.Bytes([]byte(text)))
	var digest []byte
	err = s.hasher.run(ctx, func() { digest = argon2.IDKey(keyed, salt, passes, memory, lanes, digestSize) })
	return digest, err
}

func sameDigest(a, b []byte) bool { return len(a) > 0 && subtle.ConstantTimeCompare(a, b) == 1 }

// HashSecret hashes a guessable secret other than a password, such as an
// answer to a question. The result holds its own salt and parameters.
func (s *Store) HashSecret(ctx context.Context, purpose, secret string) (string, error) {
	salt := randomBytes(saltSize)
	digest, err := s.digest(ctx, s.hasher.current, "secret "+purpose, secret, salt)
	if err != nil {
		return "", err
	}
	return string(s.hasher.current) + "$" + base64.RawStdEncoding.EncodeToString(append(salt, digest...)), nil
}

// VerifySecret compares a secret with what HashSecret returned. An empty hash
// matches nothing, at the cost of a real comparison.
func (s *Store) VerifySecret(ctx context.Context, purpose, secret, hash string) (bool, error) {
	if hash == "" {
		return false, s.SpendHash(ctx)
	}
	how, encoded, _ := strings.Cut(hash, "$")
	stored, err := base64.RawStdEncoding.DecodeString(encoded)
	if err != nil || len(stored) != saltSize+digestSize {
		return false, failed(errors.New("a stored hash is damaged"))
	}
	digest, err := s.digest(ctx, scheme(how), "secret "+purpose, secret, stored[:saltSize])
	return sameDigest(digest, stored[saltSize:]), err
}

// SpendHash takes as long as verifying a password does, for answers that must
// not reveal that there was nothing to verify.
func (s *Store) SpendHash(ctx context.Context) error {
	_, err := s.digest(ctx, s.hasher.current, "decoy", "", make([]byte, saltSize))
	return err
}
