// Package getpassword is the plugin that supplies the password of a help-desk
// reset, in such a way that the user learns it and the help desk doesn't.
package getpassword

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/plugins/protocol"
	"github.com/pwgate/pwgate/plugins/sdk"
)

// Plugin returns the getpassword plugin.
func Plugin() sdk.Plugin {
	return sdk.Plugin{
		Name: "getpassword",
		Help: "Supplies the password of a help-desk reset: one built from what the user knows\n" +
			"(template), or a random one that a command sends to the user (deliver). The help\n" +
			"desk sees only the description.",
		Configure: configure,
	}
}

// source makes the password for a request.
type source func(context.Context, protocol.GetPasswordRequest) (string, error)

func configure(settings kvgroup.Entries) (sdk.Handler, error) {
	var (
		description string
		pattern     template
		courier     = newDelivery()
	)
	deliveryFields := courier.fields()
	err := settings.Bind(append(deliveryFields,
		kvgroup.String("description", &description),
		kvgroup.Text("template", pattern.parse),
	)...)
	switch {
	case err != nil:
		return nil, err
	case pattern != nil:
		for _, field := range deliveryFields {
			if entry, found := settings.Find(field.Key); found {
				return nil, entry.Errorf("%s can't be used with template\nhint: set either template or deliver", field.Key)
			}
		}
		return handler(pattern.fill, cmp.Or(description, "The new password is the user's predefined one.")), nil
	case courier.program != "":
		if err := courier.random.load(); err != nil {
			return nil, err
		}
		return handler(courier.send, cmp.Or(description, "The new password has been sent to the user.")), nil
	}
	return nil, errors.New("neither template nor deliver is set\nhint: copy samples/configs/getpassword.cfg into the home's plugin folder, or beside the plugin")
}

func handler(makePassword source, description string) sdk.Handler {
	return sdk.GetPassword(func(ctx context.Context, request protocol.GetPasswordRequest) (protocol.GetPasswordReply, error) {
		password, err := makePassword(ctx, request)
		if err != nil {
			return protocol.GetPasswordReply{}, err
		}
		if strings.Contains(description, password) {
			return protocol.GetPasswordReply{}, errors.New("the description would show the password to the help desk")
		}
		return protocol.GetPasswordReply{Password: password, Description: description}, nil
	})
}
