package getpassword

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/plugins/internal/generator"
	"github.com/pwgate/pwgate/plugins/protocol"
	"github.com/pwgate/pwgate/policy"
)

const defaultLength = 16

// defaultPolicy suits most hosts' rules, and a password that is copied from a message.
const defaultPolicy = `policy DELIVERED = {
  rules = { mixed_case = true; min_digits = 1; min_special = 1; };
  generate = { style = random; length = %d; special = "!+-=?@"; no_ambiguous = true; };
};`

// random draws the passwords that are delivered.
type random struct {
	length     int
	policyFile string
	policies   []*policy.Policy
}

func (r *random) load() error {
	if r.policyFile == "" {
		document, err := kvgroup.Parse(fmt.Appendf(nil, defaultPolicy, cmp.Or(r.length, defaultLength)))
		if err == nil {
			r.policies, err = generator.Compile(document)
		}
		return err
	}
	if r.length != 0 {
		return errors.New("length can't be used with policy\nhint: set it in the policy's generate group")
	}
	var err error
	if r.policies, err = generator.ReadPolicies(r.policyFile); err != nil {
		return fmt.Errorf("the policy setting: %w", err)
	}
	return nil
}

func (r *random) draw(ctx context.Context, user protocol.User) (string, error) {
	const policysOwnStyle = ""
	reply, err := generator.Answer(ctx, protocol.GenerateRequest{Count: 1, Requester: user}, policysOwnStyle, r.policies)
	if err != nil {
		return "", err
	}
	return reply.Passwords[0], nil
}
