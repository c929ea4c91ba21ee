package sdk

import (
	"context"
	"strconv"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/plugins/protocol"
)

// LoginModule returns the handler of a plugin that is a step of a login.
func LoginModule(verify func(context.Context, protocol.LoginRequest) (protocol.LoginReply, error)) Handler {
	return typed(protocol.DecodeLoginRequest, func(ctx context.Context, request protocol.LoginRequest) (protocol.LoginReply, error) {
		reply, err := verify(ctx, request)
		if err == nil {
			return reply, nil
		}
		// Tokens are as secret as passwords.
		failure := toFailure(err)
		for _, token := range request.Tokens {
			failure.Message = redact(failure.Message, token.Value)
		}
		return reply, &failure
	})
}

// Event returns the handler of an event plugin. The host logs its error.
func Event(handle func(context.Context, protocol.Event) error) Handler {
	return typed(protocol.DecodeEvent, func(ctx context.Context, event protocol.Event) (handled, error) {
		return handled{}, handle(ctx, event)
	})
}

type handled struct{}

func (handled) Encode() kvgroup.Entry {
	return kvgroup.Group("", "", kvgroup.Pair("retval", strconv.Itoa(protocol.RetvalOK)))
}
