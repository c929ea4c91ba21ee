package protocol

import (
	"strings"

	"github.com/pwgate/pwgate/kvgroup"
)

// User is a person whom a request is by or about.
type User struct {
	ID, Name   string
	Attributes []Attribute
}

// Attribute is a fact about a user. It may have several values.
type Attribute struct {
	Name   string
	Values []string
}

// Attribute returns the first value of the attribute with that name in any
// case.
func (u User) Attribute(name string) (value string, found bool) {
	for _, a := range u.Attributes {
		if strings.EqualFold(a.Name, name) && len(a.Values) > 0 {
			return a.Values[0], true
		}
	}
	return "", false
}

func (u User) encode(key string) kvgroup.Entry {
	entries := kvgroup.Entries{kvgroup.Pair("id", u.ID), kvgroup.Pair("name", u.Name)}
	return kvgroup.Group(key, "user", append(entries, encodeAttributes(u.Attributes)...)...)
}

func decodeUser(message kvgroup.Entry, key string) User {
	group, _ := message.Entries.Find(key)
	return User{ID: group.Entries.Value("id"), Name: group.Entries.Value("name"), Attributes: decodeAttributes(group)}
}

func encodeAttributes(attributes []Attribute) kvgroup.Entries {
	var entries kvgroup.Entries
	for _, a := range attributes {
		group := kvgroup.Group("attribute", a.Name)
		for _, value := range a.Values {
			group.Entries = append(group.Entries, kvgroup.Group("value", "", kvgroup.Pair("value", value)))
		}
		entries = append(entries, group)
	}
	return entries
}

func decodeAttributes(owner kvgroup.Entry) []Attribute {
	var attributes []Attribute
	for _, group := range owner.Entries.All("attribute") {
		attribute := Attribute{Name: group.Name}
		for _, holder := range group.Entries.All("value") {
			if !holder.IsGroup {
				attribute.Values = append(attribute.Values, holder.Value)
			}
			for _, value := range holder.Entries.All("value") {
				attribute.Values = append(attribute.Values, value.Value)
			}
		}
		attributes = append(attributes, attribute)
	}
	return attributes
}
