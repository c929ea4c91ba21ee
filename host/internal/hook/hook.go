// Package hook reads what Samba and Heimdal send to an external password check.
package hook

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/pwgate/pwgate/plugins/protocol"
)

// maxInput is far more than the longest password and principal take.
const maxInput = 64 << 10

// Request is a password, and what the calling system knows of its owner.
type Request struct {
	Password     string
	UserID, Name string
	// Principal is the user's name with their realm or domain.
	Principal string
}

// ReadSamba reads a call of Samba's "check password script". All of the input
// is the password: Samba adds no line end, so one that is there belongs to it.
func ReadSamba(stdin io.Reader, getenv func(string) string) (Request, error) {
	password, err := readAll(stdin)
	if err != nil {
		return Request{}, err
	}
	return Request{
		Password:  password,
		UserID:    getenv("SAMBA_CPS_ACCOUNT_NAME"),
		Name:      getenv("SAMBA_CPS_FULL_NAME"),
		Principal: getenv("SAMBA_CPS_USER_PRINCIPAL_NAME"),
	}.validated()
}

// ReadHeimdal reads a call of Heimdal's "external_program". The argument is the
// principal that it was started with, if any.
//
// Exactly three lines are taken. Were a fourth passed over, a password with a
// line break would be judged by its first line alone.
func ReadHeimdal(stdin io.Reader, argument string) (Request, error) {
	input, err := readAll(stdin)
	if err != nil {
		return Request{}, err
	}
	malformed := errors.New(`expected the three lines "principal: …", "new-password: …" and "end"`)
	lines := strings.Split(strings.TrimSuffix(input, "\n"), "\n")
	if len(lines) != 3 || lines[2] != "end" {
		return Request{}, malformed
	}
	principal, hasPrincipal := strings.CutPrefix(lines[0], "principal: ")
	password, hasPassword := strings.CutPrefix(lines[1], "new-password: ")
	if !hasPrincipal || !hasPassword {
		return Request{}, malformed
	}
	if argument != "" && argument != principal {
		return Request{}, errors.New("the argument and the input name different principals")
	}
	return Request{Password: password, UserID: primary(principal), Principal: principal}.validated()
}

// primary returns the first component of a principal: jdoe of jdoe/admin@REALM.
func primary(principal string) string {
	var name strings.Builder
	for i := 0; i < len(principal) && principal[i] != '/' && principal[i] != '@'; i++ {
		if principal[i] == '\\' && i+1 < len(principal) {
			i++
		}
		name.WriteByte(principal[i])
	}
	return name.String()
}

var errTooLong = fmt.Errorf("the password is too long: the limit is %d characters", protocol.MaxPasswordLength)

func readAll(stdin io.Reader) (string, error) {
	input, err := io.ReadAll(io.LimitReader(stdin, maxInput+1))
	switch {
	case err != nil:
		return "", fmt.Errorf("reading the input: %w", err)
	case len(input) == 0:
		return "", errors.New("the input is empty")
	case len(input) > maxInput:
		return "", errTooLong
	}
	return string(input), nil
}

// validated refuses, whatever the policy would say, what is no password at all.
func (r Request) validated() (Request, error) {
	switch {
	case strings.Trim(r.Password, "\r\n") == "":
		return Request{}, errors.New("the password is empty")
	case !utf8.ValidString(r.Password):
		return Request{}, errors.New("the password is not UTF-8")
	case utf8.RuneCountInString(r.Password) > protocol.MaxPasswordLength:
		return Request{}, errTooLong
	}
	return r, nil
}
