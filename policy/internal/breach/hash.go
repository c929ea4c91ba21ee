// Package breach reads the rows of Pwned Passwords and keeps them in an
// offline index: binary fuse filters, sharded by the leading bits of the hash,
// in a checksummed file that is looked up through a memory mapping.
// docs/breach-index.md describes the file format.
package breach

import (
	"crypto/sha1" // Pwned Passwords is keyed by SHA-1
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"unicode/utf16"

	"golang.org/x/crypto/md4" //nolint:staticcheck // NTLM is MD4 by definition
	"golang.org/x/text/unicode/norm"
)

// A range is the set of hashes that share their first five hex digits.
const (
	rangeDigits = 5
	rangeBits   = 4 * rangeDigits
	rangeCount  = 1 << rangeBits
)

// Hash is the function that a corpus was hashed with. Its values are stored in
// index files.
type Hash uint8

// The hashes that Pwned Passwords offers.
const (
	SHA1 Hash = 1 // SHA-1 of UTF-8
	NTLM Hash = 2 // MD4 of UTF-16LE
)

// String returns the name that the range service and the settings use.
func (h Hash) String() string {
	if h == NTLM {
		return "ntlm"
	}
	return "sha1"
}

// MarshalText implements encoding.TextMarshaler.
func (h Hash) MarshalText() ([]byte, error) { return []byte(h.String()), nil }

// UnmarshalText accepts "sha1" and "ntlm". Any other name is an error, because
// the range service would silently answer it with SHA-1.
func (h *Hash) UnmarshalText(text []byte) error {
	switch strings.ToLower(string(text)) {
	case "sha1", "sha-1":
		*h = SHA1
	case "ntlm":
		*h = NTLM
	default:
		return fmt.Errorf("unknown mode %q: use sha1 or ntlm", text)
	}
	return nil
}

// Digests returns, in upper-case hex, the hash of the password as typed and,
// if that differs, of its NFC form. A corpus holds whichever bytes a breached
// site received, and the two spell the same password.
func (h Hash) Digests(password string) []string {
	var digests []string
	for _, form := range slices.Compact([]string{password, norm.NFC.String(password)}) {
		digests = append(digests, fmt.Sprintf("%X", h.sum([]byte(form))))
	}
	return digests
}

func (h Hash) label() string {
	if h == NTLM {
		return "NTLM"
	}
	return "SHA-1"
}

func (h Hash) hexDigits() int {
	if h == NTLM {
		return 2 * md4.Size
	}
	return 2 * sha1.Size
}

// hashOfLength returns the hash with so many hex digits, or 0.
func hashOfLength(digits int) Hash {
	for _, h := range [...]Hash{SHA1, NTLM} {
		if h.hexDigits() == digits {
			return h
		}
	}
	return 0
}

func (h Hash) sum(password []byte) []byte {
	if h != NTLM {
		sum := sha1.Sum(password)
		return sum[:]
	}
	wide := make([]byte, 0, 2*len(password))
	for _, unit := range utf16.Encode([]rune(string(password))) {
		wide = binary.LittleEndian.AppendUint16(wide, unit)
	}
	digest := md4.New()
	digest.Write(wide)
	return digest.Sum(nil)
}

// key returns the first 64 bits of the password's hash, which is all that an
// index knows of it.
func (h Hash) key(password []byte) uint64 {
	return binary.BigEndian.Uint64(h.sum(password))
}

func rangeOf(key uint64) uint64 { return key >> (64 - rangeBits) }
