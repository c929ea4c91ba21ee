package protocol

import (
	"errors"

	"github.com/pwgate/pwgate/kvgroup"
)

// GetPasswordRequest asks for the password of a help-desk reset.
type GetPasswordRequest struct {
	SessionID string
	// Recipient is the user being helped, and Viewer the one who helps.
	Recipient, Viewer User
}

// Encode returns the request's root group.
func (r GetPasswordRequest) Encode() kvgroup.Entry {
	return root(kvgroup.Pair("sessionid", r.SessionID), r.Recipient.encode("recipient"), r.Viewer.encode("viewer"))
}

// DecodeGetPasswordRequest reads a request, which must have one recipient group.
func DecodeGetPasswordRequest(request kvgroup.Entry) (GetPasswordRequest, error) {
	if recipients := request.Entries.All("recipient"); len(recipients) != 1 || !recipients[0].IsGroup {
		return GetPasswordRequest{}, errors.New("the request needs exactly one recipient group")
	}
	return GetPasswordRequest{
		SessionID: request.Entries.Value("sessionid"),
		Recipient: decodeUser(request, "recipient"), Viewer: decodeUser(request, "viewer"),
	}, nil
}

// GetPasswordReply is the new password, and the words that the help desk sees
// in its place.
type GetPasswordReply struct{ Password, Description string }

// Encode returns the reply's root group, which has no retval.
func (r GetPasswordReply) Encode() kvgroup.Entry {
	return root(kvgroup.Pair("password", r.Password), kvgroup.Pair("description", r.Description))
}

// DecodeGetPasswordReply reads the reply to a [GetPasswordRequest]. At this
// point alone a missing retval means success.
func DecodeGetPasswordReply(reply kvgroup.Entry) (GetPasswordReply, error) {
	if _, given := reply.Entries.Find("retval"); given {
		if err := requireSuccess(reply); err != nil {
			return GetPasswordReply{}, err
		}
	}
	password, err := decodePassword(reply)
	if err != nil {
		return GetPasswordReply{}, err
	}
	if password == "" {
		return GetPasswordReply{}, errors.New("the password is empty")
	}
	return GetPasswordReply{Password: password, Description: reply.Entries.Value("description")}, nil
}
