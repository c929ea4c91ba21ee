package store

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"golang.org/x/crypto/bcrypt"
	"golang.org/x/text/unicode/norm"
)

const (
	// maxBcryptCost keeps one imported hash from occupying a core for long.
	maxBcryptCost = 15
	// bcryptReads is how many bytes of a password bcrypt looks at.
	bcryptReads = 72
)

var bcryptShape = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^\$2[aby]\$\d\d\$[./A-Za-z0-9]{53}$`)
})

// checkBcrypt never quotes the hash: the column may hold a password by mistake.
func checkBcrypt(hash string) error {
	cost, err := bcrypt.Cost([]byte(hash))
	if err != nil || !bcryptShape().MatchString(hash) {
		return Invalidf("the password hash is not bcrypt: it should have 60 characters and begin with $2a$, $2b$ or $2y$")
	}
	if cost > maxBcryptCost {
		return Invalidf("the bcrypt cost is %d, and at most %d is accepted", cost, maxBcryptCost)
	}
	return nil
}

func bcryptPurpose(userSerial int64) string { return fmt.Sprint("bcrypt ", userSerial) }

// matchesBcrypt compares a password with an imported hash. The system that made
// the hash may not have normalised, so the text is tried as typed too.
func (s *Store) matchesBcrypt(ctx context.Context, userSerial int64, sealed []byte, password string) (bool, error) {
	hash, err := s.Unseal(bcryptPurpose(userSerial), sealed)
	if err != nil {
		return false, err
	}
	var match bool
	err = s.hasher.run(ctx, func() {
		for _, text := range slices.Compact([]string{password, norm.NFC.String(password)}) {
			same := bcrypt.CompareHashAndPassword(hash, []byte(text)) == nil
			// bcrypt cannot tell apart texts that share their first 72 bytes, nor
			// "a" from "a\x00a", so its word on those proves nothing.
			match = match || same && len(text) < bcryptReads && !strings.Contains(text, "\x00")
		}
	})
	return match, err
}
