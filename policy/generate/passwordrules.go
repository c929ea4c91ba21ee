package generate

import (
	"errors"
	"io"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/policy/internal/passwordrules"
)

// ImportPasswordRules returns the policy group that states a text in the
// passwordrules language of password managers, such as
// "minlength: 12; required: lower; required: digit". Pass it to
// [policy.Library.Add], or write it to a file.
func ImportPasswordRules(id string, rules io.Reader) (kvgroup.Entry, error) {
	const maxBytes = 64 << 10
	text, err := io.ReadAll(io.LimitReader(kvgroup.NewTextReader(rules), maxBytes+1))
	if err != nil {
		return kvgroup.Entry{}, err
	}
	if len(text) > maxBytes {
		return kvgroup.Entry{}, errors.New("the password rules are larger than 64 KiB")
	}
	parsed, err := passwordrules.Parse(string(text))
	if err != nil {
		return kvgroup.Entry{}, err
	}
	return parsed.Policy(id)
}
