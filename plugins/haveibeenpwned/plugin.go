// Package haveibeenpwned is the strength plugin that refuses passwords known
// from breaches, by asking Pwned Passwords or an offline index.
package haveibeenpwned

import (
	"context"
	"fmt"
	"os"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/plugins/internal/pwned"
	"github.com/pwgate/pwgate/plugins/internal/webcall"
	"github.com/pwgate/pwgate/plugins/protocol"
	"github.com/pwgate/pwgate/plugins/sdk"
	"github.com/pwgate/pwgate/policy"
)

const name = "haveibeenpwned"

// Plugin returns the plugin.
func Plugin() sdk.Plugin {
	return sdk.Plugin{
		Name: name,
		Help: "Refuses passwords that are known from data breaches. It asks Pwned Passwords,\n" +
			"sending only five digits of the password's hash, or reads an offline index.",
		Configure: configure,
		Commands:  []sdk.Command{{Flag: "--diagnose", Help: "try a look-up and show each step, to find why it fails", Run: diagnose}},
	}
}

func configure(entries kvgroup.Entries) (sdk.Handler, error) {
	s, err := readSettings(entries)
	if err != nil {
		return nil, err
	}
	rule := sdk.Rule{Key: "PWNED", Description: "not be known from a data breach"}
	if s.index != "" {
		index, err := s.openIndex()
		if err != nil {
			return nil, err
		}
		rule.Check = offline{index}.check
	} else {
		client, err := s.newClient()
		if err != nil {
			return nil, err
		}
		rule.Check = online{client, s}.check
	}
	return sdk.Strength(rule), nil
}

type offline struct{ index *policy.BreachIndex }

// check ignores reject_on_connection_failure: a damaged index is no outage that will pass.
func (o offline) check(_ context.Context, request protocol.CheckRequest) (bool, error) {
	found, err := o.index.Contains(request.Password)
	return !found, webcall.Brief(err)
}

type online struct {
	client *pwned.Client
	settings
}

func (o online) check(ctx context.Context, request protocol.CheckRequest) (bool, error) {
	count, err := o.client.Count(ctx, request.Password)
	switch {
	case count >= o.threshold():
		return false, nil
	case err == nil:
		return true, nil
	case o.rejectOnFailure || ctx.Err() != nil:
		return false, webcall.Brief(err)
	}
	fmt.Fprintf(os.Stderr, "%s: a password passed unchecked: %v\n", name, webcall.Brief(err))
	return true, nil
}
