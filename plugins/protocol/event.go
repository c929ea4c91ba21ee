package protocol

import (
	"errors"
	"time"

	"github.com/pwgate/pwgate/kvgroup"
)

// Event tells a plugin of something that happened at login. It holds no secret,
// and wants no reply.
type Event struct {
	// Name is the event's key in the settings, such as USER_LOGIN_LOCKOUT.
	Name string
	Time time.Time
	// User is empty when nobody was identified.
	User User
	// Address is the client's IP address, if it has one.
	Address string
	// Chain and Module say where in a login it happened.
	Chain, Module string
	// Detail gives the cause in a few words.
	Detail string
}

// Encode returns the request's root group.
func (e Event) Encode() kvgroup.Entry {
	return root(kvgroup.Pair("event", e.Name), kvgroup.Pair("time", e.Time.UTC().Format(time.RFC3339)),
		kvgroup.Pair("userid", e.User.ID), kvgroup.Pair("address", e.Address),
		kvgroup.Pair("chain", e.Chain), kvgroup.Pair("module", e.Module), kvgroup.Pair("detail", e.Detail), e.User.encode("user"))
}

// DecodeEvent reads an event, which must have a name.
func DecodeEvent(request kvgroup.Entry) (Event, error) {
	name, err := only(request, "event")
	if err != nil {
		return Event{}, err
	}
	value := request.Entries.Value
	event := Event{
		Name: name, User: decodeUser(request, "user"), Address: value("address"),
		Chain: value("chain"), Module: value("module"), Detail: value("detail"),
	}
	if event.User.ID == "" {
		event.User.ID = value("userid")
	}
	if text := value("time"); text != "" {
		if event.Time, err = time.Parse(time.RFC3339, text); err != nil {
			return Event{}, errors.New("time is not of the form 2026-03-01T12:00:00Z")
		}
	}
	return event, nil
}
