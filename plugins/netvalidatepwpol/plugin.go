// Package netvalidatepwpol is the strength plugin that has Microsoft judge a
// password: Entra ID through Graph, or Windows through NetValidatePasswordPolicy.
package netvalidatepwpol

import (
	"context"
	"errors"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/plugins/internal/webcall"
	"github.com/pwgate/pwgate/plugins/protocol"
	"github.com/pwgate/pwgate/plugins/sdk"
)

const name = "netvalidatepwpol"

// Plugin returns the plugin.
func Plugin() sdk.Plugin {
	return sdk.Plugin{
		Name: name,
		Help: "Has Microsoft Entra ID judge a password, through Graph, or on Windows the\n" +
			"domain's policy and password filters.",
		Configure: configure,
		Commands:  []sdk.Command{{Flag: "--login", Help: "sign in to Microsoft Entra ID with a device code", Run: login}},
	}
}

func configure(entries kvgroup.Entries) (sdk.Handler, error) {
	s, err := readSettings(entries)
	if err != nil {
		return nil, err
	}
	rule := sdk.Rule{Key: "ENTRA", Description: entraRule}
	validate := newGraph(s).validate
	if s.method == methodWindows {
		if !onWindows {
			return nil, errors.New("method = windows works on Windows only\nhint: use method = graph, or the built-in policy WINDOWS")
		}
		rule = sdk.Rule{Key: "DOMAIN", Description: "meet the domain's password policy"}
		validate = domain{s.server, netValidatePasswordPolicy}.validate
	}
	rule.Check = func(ctx context.Context, request protocol.CheckRequest) (bool, error) {
		ctx, cancel := context.WithTimeout(ctx, s.timeout)
		defer cancel()
		err := validate(ctx, request)
		if _, refused := errors.AsType[sdk.Refusal](err); refused {
			return false, err
		}
		return err == nil, webcall.Brief(err)
	}
	return sdk.Strength(rule), nil
}
