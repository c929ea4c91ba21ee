package runner

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"strings"

	"github.com/pwgate/pwgate/kvgroup"
)

// ReadCall makes a call of a request that someone else wrote, with the
// passwords in it as the secrets. The request may be malformed or, up to a
// point, oversized, so that a plugin's refusal of it can be seen.
func ReadCall(r io.Reader) (Call, error) {
	const limit = 16 << 20
	request, err := io.ReadAll(io.LimitReader(r, limit+1))
	if err != nil {
		return Call{}, err
	}
	if len(request) > limit {
		return Call{}, errors.New("the request is larger than 16 MiB")
	}
	return Call{Request: request, Secrets: Passwords(request)}, nil
}

// IsPasswordKey reports whether the protocol puts a password under key.
func IsPasswordKey(key string) bool {
	return strings.EqualFold(key, "password") || strings.EqualFold(key, "oldpassword")
}

// Passwords returns the passwords in a message. It searches the text instead of
// parsing it, because a message that can't be parsed holds passwords too.
func Passwords(message []byte) []string {
	text, _ := io.ReadAll(kvgroup.NewTextReader(bytes.NewReader(message)))
	const gap = `(?:[\s\pZ]|#[^\n]*)*`
	pair := regexp.MustCompile(`(?is)password["”]?` + gap + `=` + gap + `(?:"((?:[^"\\]|\\.)*)|“?([^\s{}=;"”]+))`)
	unescape := strings.NewReplacer(`\\`, `\`, `\"`, `"`)
	var passwords []string
	for _, match := range pair.FindAllStringSubmatch(string(text), -1) {
		passwords = append(passwords, unescape.Replace(match[1])+match[2])
	}
	return passwords
}
