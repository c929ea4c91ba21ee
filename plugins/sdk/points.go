package sdk

import (
	"context"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/plugins/protocol"
)

// Generator returns the handler of a generator plugin. For an impossible policy
// generate returns a [*protocol.Failure] with retval 1.
func Generator(generate func(context.Context, protocol.GenerateRequest) (protocol.GenerateReply, error)) Handler {
	return typed(protocol.DecodeGenerateRequest, generate)
}

// Logout returns the handler of a logout redirect plugin.
func Logout(redirect func(context.Context, protocol.LogoutRequest) (protocol.LogoutReply, error)) Handler {
	return typed(protocol.DecodeLogoutRequest, redirect)
}

// GetPassword returns the handler of a get-password plugin.
func GetPassword(get func(context.Context, protocol.GetPasswordRequest) (protocol.GetPasswordReply, error)) Handler {
	return typed(protocol.DecodeGetPasswordRequest, get)
}

func typed[Request any, Reply interface{ Encode() kvgroup.Entry }](
	decode func(kvgroup.Entry) (Request, error), answer func(context.Context, Request) (Reply, error),
) Handler {
	return func(ctx context.Context, root kvgroup.Entry) (kvgroup.Entry, error) {
		request, err := decode(root)
		if err != nil {
			return kvgroup.Entry{}, unreadable{err}
		}
		reply, err := answer(ctx, request)
		if err != nil {
			return kvgroup.Entry{}, err
		}
		return reply.Encode(), nil
	}
}
