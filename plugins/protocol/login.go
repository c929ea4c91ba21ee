package protocol

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/pwgate/pwgate/kvgroup"
)

// LoginRequest asks a login module whether the viewer is who they claim to be.
type LoginRequest struct {
	Chain, Module string
	// SessionID is the same throughout a login. It is no secret.
	SessionID string
	// Address is the client's IP address, if it has one.
	Address string
	// Viewer has no ID if the one typed is unknown, locked or disabled. That login
	// fails whatever the reply, but should look like any other.
	Viewer User
	// Parameters are the module's, from the host's settings.
	Parameters []Parameter
	// State is that of the module's last reply in this login.
	State string
	// Tokens are the answers to the last dialog, and are absent from the first call.
	Tokens []Parameter
}

// Parameter returns the value of the parameter with that name, or "".
func (r LoginRequest) Parameter(name string) string { return valueOf(r.Parameters, name) }

// Token returns the answer to the dialog's field with that name, or "".
func (r LoginRequest) Token(name string) string { return valueOf(r.Tokens, name) }

func valueOf(parameters []Parameter, name string) string {
	if i := slices.IndexFunc(parameters, func(p Parameter) bool { return p.Name == name }); i >= 0 {
		return parameters[i].Value
	}
	return ""
}

// Encode returns the request's root group.
func (r LoginRequest) Encode() kvgroup.Entry {
	request := root(kvgroup.Pair("chain", r.Chain), kvgroup.Pair("module", r.Module), kvgroup.Pair("sessionid", r.SessionID),
		kvgroup.Pair("address", r.Address), kvgroup.Pair("state", r.State), r.Viewer.encode("viewer"), encodeParameters(r.Parameters))
	if len(r.Tokens) > 0 {
		tokens := encodeParameters(r.Tokens)
		tokens.Key = "tokens"
		request.Entries = append(request.Entries, tokens)
	}
	return request
}

// DecodeLoginRequest reads a login request, which must have a chain.
func DecodeLoginRequest(request kvgroup.Entry) (LoginRequest, error) {
	chain, err := only(request, "chain")
	if err != nil {
		return LoginRequest{}, err
	}
	value := request.Entries.Value
	r := LoginRequest{
		Chain: chain, Module: value("module"), SessionID: value("sessionid"), Address: value("address"),
		State: value("state"), Viewer: decodeUser(request, "viewer"),
	}
	if r.Parameters, err = decodeParameters(request); err != nil {
		return LoginRequest{}, err
	}
	tokens, err := members(request, "tokens")
	for _, token := range tokens {
		r.Tokens = append(r.Tokens, Parameter{token.Key, token.Value})
	}
	return r, err
}

// LoginStatus is a login module's answer.
type LoginStatus string

// The values of status.
const (
	LoginSuccess    LoginStatus = "SUCCESS"
	LoginFailed     LoginStatus = "FAILED"
	LoginNeedTokens LoginStatus = "NEED_TOKENS"
)

// MaxDialogFields is the most fields that a dialog may have.
const MaxDialogFields = 8

// LoginReply is a verdict, or with [LoginNeedTokens] a dialog for the user.
type LoginReply struct {
	Status LoginStatus
	// Message is shown above the fields, as plain text.
	Message string
	Fields  []DialogField
	// State comes back with the answers. The user never sees it.
	State string
}

// DialogField is one thing that a dialog asks for.
type DialogField struct {
	// Name is of ASCII letters, digits, - and _.
	Name, Label string
	// Secret hides what is typed.
	Secret bool
}

// Encode returns the reply's root group.
func (r LoginReply) Encode() kvgroup.Entry {
	status := kvgroup.Pair("status", string(r.Status))
	if r.Status != LoginNeedTokens {
		return root(status, retvalPair(RetvalOK))
	}
	dialog := kvgroup.Group("dialog", "", kvgroup.Pair("message", r.Message))
	for _, f := range r.Fields {
		dialog.Entries = append(dialog.Entries,
			kvgroup.Group("field", f.Name, kvgroup.Pair("label", f.Label), kvgroup.Pair("secret", strconv.FormatBool(f.Secret))))
	}
	return root(status, dialog, kvgroup.Pair("state", r.State), retvalPair(RetvalOK))
}

// DecodeLoginReply reads the reply to a [LoginRequest]. A FAILED reply is one
// with retval 0 or 1; any other needs retval 0.
func DecodeLoginReply(reply kvgroup.Entry) (LoginReply, error) {
	status, statusErr := only(reply, "status")
	if retval, err := decodeRetval(reply); err == nil && retval == RetvalRefused && status == string(LoginFailed) {
		return LoginReply{Status: LoginFailed}, nil
	}
	if err := requireSuccess(reply); err != nil {
		return LoginReply{}, err
	}
	if statusErr != nil {
		return LoginReply{}, statusErr
	}
	switch status := LoginStatus(status); status {
	case LoginSuccess, LoginFailed:
		return LoginReply{Status: status}, nil
	case LoginNeedTokens:
		dialog, _ := reply.Entries.Find("dialog")
		fields, err := decodeDialogFields(dialog)
		if err != nil {
			return LoginReply{}, err
		}
		return LoginReply{Status: status, Message: dialog.Entries.Value("message"), Fields: fields, State: reply.Entries.Value("state")}, nil
	}
	return LoginReply{}, errors.New("status is not SUCCESS, FAILED or NEED_TOKENS")
}

func decodeDialogFields(dialog kvgroup.Entry) ([]DialogField, error) {
	groups := dialog.Entries.All("field")
	if len(groups) == 0 || len(groups) > MaxDialogFields {
		return nil, fmt.Errorf("NEED_TOKENS needs a dialog of 1 to %d fields", MaxDialogFields)
	}
	var fields []DialogField
	for _, group := range groups {
		if !isFieldName(group.Name) || slices.ContainsFunc(fields, func(f DialogField) bool { return f.Name == group.Name }) {
			return nil, group.Errorf("a field needs a name of its own, of up to 64 letters, digits, - and _")
		}
		field := DialogField{Name: group.Name, Label: group.Entries.Value("label"), Secret: true}
		if secret, found := group.Entries.Find("secret"); found {
			if err := kvgroup.Bool("secret", &field.Secret).Read(secret); err != nil {
				return nil, secret.Errorf("secret: %w", err)
			}
		}
		fields = append(fields, field)
	}
	return fields, nil
}

func isFieldName(name string) bool {
	for _, c := range []byte(name) {
		if lower := c | 0x20; (lower < 'a' || lower > 'z') && (c < '0' || c > '9') && c != '-' && c != '_' {
			return false
		}
	}
	return name != "" && len(name) <= 64
}
