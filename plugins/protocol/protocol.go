// Package protocol gives the messages of each plugin point as Go types.
//
// To send a message, call its Encode method and marshal the entry as version 1.
// To receive one, pass the root group to its Decode function. Most plugin
// authors want package sdk, which does both.
//
// Decoding ignores unknown keys and accepts absent optional ones. Its errors
// never hold a password, except that a [*Failure] carries a plugin's own words.
package protocol

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/pwgate/pwgate/kvgroup"
)

// MaxPasswordLength is the length of the longest password, in code points.
const MaxPasswordLength = 1024

// The values of retval that pwgate's plugins give.
const (
	// RetvalOK means that the password is approved, or the job is done.
	RetvalOK = 0
	// RetvalRefused means that the password, or the job, is refused.
	RetvalRefused = 1
	// RetvalError means that the plugin could not do its work.
	RetvalError = 2
)

// Failure is the reply of a plugin that did not do its job.
type Failure struct {
	Retval  int
	Message string
}

func (f *Failure) Error() string {
	if f.Message == "" {
		return fmt.Sprintf("the reply has retval %d", f.Retval)
	}
	return f.Message
}

// Encode returns the reply's root group.
func (f *Failure) Encode() kvgroup.Entry {
	return root(kvgroup.Pair("errmsg", f.Message), retvalPair(f.Retval))
}

func root(entries ...kvgroup.Entry) kvgroup.Entry {
	return kvgroup.Group("", "", entries...)
}

func retvalPair(retval int) kvgroup.Entry {
	return kvgroup.Pair("retval", strconv.Itoa(retval))
}

// only returns the one pair with that key. Two are refused because two readers
// could then disagree on what the message says.
func only(group kvgroup.Entry, key string) (string, error) {
	found := group.Entries.All(key)
	switch {
	case len(found) == 0:
		return "", fmt.Errorf("%s is missing", key)
	case len(found) > 1:
		return "", found[1].Errorf("%s is given twice", key)
	case found[0].IsGroup:
		return "", found[0].Errorf("%s is a group, not a value", key)
	}
	return found[0].Value, nil
}

func decodePassword(group kvgroup.Entry) (string, error) {
	password, err := only(group, "password")
	if utf8.RuneCountInString(password) > MaxPasswordLength {
		return "", fmt.Errorf("the password is too long: the limit is %d characters", MaxPasswordLength)
	}
	return password, err
}

func decodeRetval(reply kvgroup.Entry) (int, error) {
	text, err := only(reply, "retval")
	if err != nil {
		return 0, err
	}
	retval, err := strconv.Atoi(strings.TrimSpace(text))
	if err != nil {
		return 0, errors.New("retval is not a whole number")
	}
	return retval, nil
}

// requireSuccess turns a non-zero retval into a [*Failure].
func requireSuccess(reply kvgroup.Entry) error {
	retval, err := decodeRetval(reply)
	if err == nil && retval != RetvalOK {
		return &Failure{Retval: retval, Message: reply.Entries.Value("errmsg")}
	}
	return err
}

// members returns the pairs inside every group with that key, so that a second
// group cannot hide behind the first.
func members(message kvgroup.Entry, key string) (kvgroup.Entries, error) {
	var pairs kvgroup.Entries
	for _, group := range message.Entries.All(key) {
		if !group.IsGroup {
			return nil, group.Errorf("%s is a value, not a group", key)
		}
		for _, e := range group.Entries {
			if e.IsGroup {
				return nil, e.Errorf("%s holds a group where a value belongs", key)
			}
			pairs = append(pairs, e)
		}
	}
	return pairs, nil
}

// Parameter is a named value.
type Parameter struct{ Name, Value string }

func encodeParameters(parameters []Parameter) kvgroup.Entry {
	group := kvgroup.Group("parameters", "")
	for _, p := range parameters {
		group.Entries = append(group.Entries, kvgroup.Pair(p.Name, p.Value))
	}
	return group
}

func decodeParameters(message kvgroup.Entry) ([]Parameter, error) {
	pairs, err := members(message, "parameters")
	var parameters []Parameter
	for _, pair := range pairs {
		parameters = append(parameters, Parameter{pair.Key, pair.Value})
	}
	return parameters, err
}
