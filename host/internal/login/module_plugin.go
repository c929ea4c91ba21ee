package login

import (
	"cmp"
	"context"
	"slices"

	"github.com/pwgate/pwgate/host"
	"github.com/pwgate/pwgate/host/internal/account"
	"github.com/pwgate/pwgate/host/internal/home"
	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/plugins/protocol"
	"github.com/pwgate/pwgate/policy"
)

type pluginModule struct {
	host     *host.Host
	settings home.PluginModule
}

func (m pluginModule) title() string { return cmp.Or(m.settings.Description, m.settings.Name) }

func (pluginModule) enrolled(context.Context, *store.User) (bool, error) { return true, nil }

// prompt leaves even the first dialog to verify, since the plugin may decide at once.
func (pluginModule) prompt(context.Context, claim) (*dialog, error) { return nil, nil }

func (m pluginModule) verify(ctx context.Context, c claim, asked *dialog, values map[string]string) (verdict, error) {
	request := protocol.LoginRequest{Chain: c.chain, Module: m.settings.Name, SessionID: c.session, Address: addressText(c.address), Parameters: m.settings.Parameters}
	if asked != nil {
		request.State = asked.Memory
		for _, field := range asked.Fields {
			request.Tokens = append(request.Tokens, protocol.Parameter{Name: field.Name, Value: values[field.Name]})
		}
	}
	var viewer policy.User
	if c.user != nil {
		viewer = account.PolicyUser(c.user)
	}
	reply, err := m.host.LoginModule(ctx, m.settings.Plugin, viewer, request)
	if err != nil {
		// A plugin that crashes on wrong answers must not make guessing free.
		return verdict{guessed: asked != nil}, err
	}
	if reply.Status != protocol.LoginNeedTokens {
		return verdict{passed: reply.Status == protocol.LoginSuccess}, nil
	}
	v := verdict{next: &dialog{Message: reply.Message, Memory: reply.State}}
	for _, f := range reply.Fields {
		field := Field{f.Name, cmp.Or(f.Label, f.Name), FieldText}
		if f.Secret {
			field.Kind = FieldSecret
		}
		v.next.Fields = append(v.next.Fields, field)
		// Nor must one that asks again instead of failing.
		v.guessed = v.guessed || slices.ContainsFunc(request.Tokens, func(t protocol.Parameter) bool { return t.Name == f.Name })
	}
	return v, nil
}
