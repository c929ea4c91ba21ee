package account

import (
	"slices"
	"strings"
	"time"

	"github.com/pwgate/pwgate/host/internal/store"
)

// A cellReader puts one cell into its row.
type cellReader func(r *row, cell string) error

// A layout is what each column of a file means.
type layout struct {
	header              []string
	readers             []cellReader
	attributes, ignored []string
}

// squeeze makes "User ID", "user_id" and "UserId" one name.
func squeeze(heading string) string {
	return strings.Join(strings.FieldsFunc(strings.ToLower(heading), func(r rune) bool { return strings.ContainsRune(" \u00a0_-", r) }), "")
}

// idColumns are in order of preference.
func idColumns() []string {
	return []string{"id", "user_id", "username", "SamAccountName", "uid", "login"}
}

func isIDColumn(heading string) bool {
	return slices.ContainsFunc(idColumns(), func(name string) bool { return squeeze(name) == squeeze(heading) })
}

// A meaning belongs to the first of its names that a file has.
type meaning struct {
	names []string
	read  cellReader
}

func meanings(dateOrder string) []meaning {
	flag := func(field func(*row) **bool, inverted bool) cellReader {
		return func(r *row, cell string) error {
			if cell == "" {
				return nil
			}
			value, err := parseSwitch(cell)
			*field(r) = new(value != inverted)
			return err
		}
	}
	date := func(field func(*row) **time.Time) cellReader {
		return func(r *row, cell string) error {
			value, err := parseTime(cell, dateOrder)
			*field(r) = &value
			return err
		}
	}
	return []meaning{
		{idColumns(), func(r *row, cell string) error { r.id = cell; return checkUnspoilt(cell) }},
		{[]string{"full_name", "display_name", "name"}, func(r *row, cell string) error { r.Name = new(oneLine(cell)); return nil }},
		{[]string{"role"}, func(r *row, cell string) error { r.Role = new(ParseRole(cell)); return nil }},
		{[]string{"classes", "class"}, func(r *row, cell string) error { r.Classes = new(splitList(cell)); return checkUnspoilt(cell) }},
		{[]string{"disabled"}, flag(func(r *row) **bool { return &r.Disabled }, false)},
		{[]string{"enabled"}, flag(func(r *row) **bool { return &r.Disabled }, true)},
		{[]string{"never_expires", "password_never_expires"}, flag(func(r *row) **bool { return &r.NeverExpires }, false)},
		{[]string{"must_change"}, flag(func(r *row) **bool { return &r.mustChange }, false)},
		{[]string{"password_hash", "bcrypt", "bcrypt_hash", "hash", "password"}, func(r *row, cell string) error { r.hash = cell; return nil }},
		{[]string{"password_changed", "password_last_set"}, date(func(r *row) **time.Time { return &r.changedAt })},
		{[]string{"password_expires", "valid_till"}, date(func(r *row) **time.Time { return &r.expiresAt })},
	}
}

// ParseRole reads a role in any case, with "none" and "user" for no role. The store refuses others.
func ParseRole(text string) store.Role {
	if role := squeeze(text); role != "none" && role != "user" {
		return store.Role(role)
	}
	return ""
}

func (s *Service) readHeader(header []string, dateOrder string) (*layout, error) {
	l := &layout{header: header, readers: make([]cellReader, len(header)), attributes: []string{}, ignored: []string{}}
	squeezed := make([]string, len(header))
	for i, heading := range header {
		squeezed[i] = squeeze(heading)
	}
	if slices.Contains(squeezed, "enabled") && slices.Contains(squeezed, "disabled") {
		return nil, store.Invalidf("the header has both enabled and disabled")
	}
	for _, m := range meanings(dateOrder) {
		for _, name := range m.names {
			if i := slices.Index(squeezed, squeeze(name)); i >= 0 {
				l.readers[i] = m.read
				break
			}
		}
	}
	for i, heading := range header {
		first := slices.Index(squeezed, squeezed[i])
		if first < i && heading != "" && !slices.Contains(l.attributes, attributeName(heading)) {
			return nil, store.Invalidf("the header has %.64q twice", heading)
		}
		if l.readers[i] == nil {
			var err error
			if l.readers[i], err = s.otherColumn(l, heading); err != nil {
				return nil, err
			}
		}
	}
	return l, nil
}

// groupAttribute can choose a user's policy, so none of its values may be lost.
const groupAttribute = "group"

// attributeName gives the usual headings the names by which rules and the
// choice of policy look for them.
func attributeName(heading string) string {
	switch squeeze(heading) {
	case "firstname", "givenname":
		return "first_name"
	case "lastname", "surname", "sn":
		return "last_name"
	case "email", "mail", "emailaddress":
		return "email"
	case "personalnumber":
		return "personal_number"
	case "titlesbefore", "titlebefore":
		return "titles_before"
	case "titlesafter", "titleafter":
		return "titles_after"
	case "distinguishedname":
		return "dn"
	case "group", "groups", "memberof":
		return groupAttribute
	}
	return strings.Join(strings.Fields(strings.ToLower(heading)), "_")
}

// otherColumn reads an account, an attribute or nothing.
func (s *Service) otherColumn(l *layout, heading string) (cellReader, error) {
	if kind, name, ok := strings.Cut(heading, ":"); ok && squeeze(kind) == "account" {
		t, err := s.Targets.Get(strings.TrimSpace(name))
		return func(r *row, cell string) error {
			if r.Accounts == nil {
				r.Accounts = map[string]string{}
			}
			r.Accounts[t.Name] = cell
			return checkUnspoilt(cell)
		}, err
	}
	name := attributeName(heading)
	switch {
	case name == "":
		return func(_ *row, cell string) error {
			if cell != "" {
				return store.Invalidf("a column with no heading has a value")
			}
			return nil
		}, nil
	case slices.ContainsFunc([]string{"passw", "passphrase", "pwd", "kennwort", "heslo", "secret", "hash"}, func(word string) bool { return strings.Contains(name, word) }):
		// Attributes are stored as they are, and shown to plugins and administrators.
		l.ignored = append(l.ignored, name)
		return func(*row, string) error { return nil }, nil
	case !slices.Contains(l.attributes, name):
		l.attributes = append(l.attributes, name)
	}
	return func(r *row, cell string) error {
		values, err := attributeValues(name, cell)
		r.Attributes[name] = append(r.Attributes[name], values...)
		return err
	}, nil
}

func attributeValues(name, cell string) ([]string, error) {
	switch {
	case name == groupAttribute:
		return splitList(cell), checkUnspoilt(cell)
	case cell == "" || isTypeName(cell):
		return nil, nil
	}
	return []string{oneLine(cell)}, nil
}

func (l *layout) read(cells []string) (*row, error) {
	r := &row{Details: Details{Attributes: map[string][]string{}}}
	for i, cell := range cells {
		if err := l.readers[i](r, unwrapFormula(cell)); err != nil {
			return nil, store.Invalidf("column %d (%s): %w", i+1, attributeName(l.header[i]), err)
		}
	}
	return r, nil
}
