package protocol

import "github.com/pwgate/pwgate/kvgroup"

// LogoutRequest asks where to send a user who has logged out.
type LogoutRequest struct {
	// Address is the base URL of the instance.
	Address                   string
	Module, SessionID, UserID string
}

// Encode returns the request's root group.
func (r LogoutRequest) Encode() kvgroup.Entry {
	return root(kvgroup.Pair("address", r.Address), kvgroup.Pair("module", r.Module),
		kvgroup.Pair("sessionid", r.SessionID), kvgroup.Pair("userid", r.UserID))
}

// DecodeLogoutRequest reads a logout request, which must have an address.
func DecodeLogoutRequest(request kvgroup.Entry) (LogoutRequest, error) {
	address, err := only(request, "address")
	if err != nil {
		return LogoutRequest{}, err
	}
	value := request.Entries.Value
	return LogoutRequest{Address: address, Module: value("module"), SessionID: value("sessionid"), UserID: value("userid")}, nil
}

// LogoutReply is the address to send the user to. The host appends the
// parameters as a query.
type LogoutReply struct {
	RedirectURL string
	Parameters  []Parameter
}

// Encode returns the reply's root group.
func (r LogoutReply) Encode() kvgroup.Entry {
	return root(kvgroup.Pair("redirect_url", r.RedirectURL), encodeParameters(r.Parameters), retvalPair(RetvalOK))
}

// DecodeLogoutReply reads the reply to a [LogoutRequest].
func DecodeLogoutReply(reply kvgroup.Entry) (LogoutReply, error) {
	if err := requireSuccess(reply); err != nil {
		return LogoutReply{}, err
	}
	redirect, err := only(reply, "redirect_url")
	if err != nil {
		return LogoutReply{}, err
	}
	parameters, err := decodeParameters(reply)
	return LogoutReply{RedirectURL: redirect, Parameters: parameters}, err
}
