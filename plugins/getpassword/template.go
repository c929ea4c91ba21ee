package getpassword

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/pwgate/pwgate/plugins/protocol"
)

// template is text such as Tmp-{SSN:first6}{ID:last2}. Its literal text is part
// of every password, and so are the values, so errors quote neither.
type template []piece

// piece is literal text, or a field of the recipient with the edits to apply.
type piece struct {
	literal string
	field   string
	edits   []edit
}

// edit changes a value. It returns "" if the value has too little to give.
type edit func(string) string

func (t *template) parse(text string) error {
	if text == "" {
		return errors.New("it is empty")
	}
	for text != "" {
		next, rest, err := cutPiece(text)
		if err != nil {
			return err
		}
		*t, text = append(*t, next), rest
	}
	return nil
}

func cutPiece(text string) (next piece, rest string, err error) {
	switch brace := strings.IndexAny(text, "{}"); {
	case brace < 0:
		return piece{literal: text}, "", nil
	case brace > 0:
		return piece{literal: text[:brace]}, text[brace:], nil
	case strings.HasPrefix(text, "{{"), strings.HasPrefix(text, "}}"):
		return piece{literal: text[:1]}, text[2:], nil
	}
	inside, rest, closed := strings.Cut(text[1:], "}")
	if text[0] == '}' || !closed || strings.Contains(inside, "{") {
		return piece{}, "", errors.New("a brace has no partner\nhint: a literal brace is written twice")
	}
	next, err = parseField(inside)
	return next, rest, err
}

func parseField(text string) (piece, error) {
	words := strings.Split(text, ":")
	field := piece{field: strings.TrimSpace(words[0])}
	if field.field == "" {
		return piece{}, errors.New("a field has no name\nhint: write {ID}, {NAME} or an attribute's name in the braces")
	}
	for _, word := range words[1:] {
		change := parseEdit(strings.ToLower(strings.TrimSpace(word)))
		if change == nil {
			return piece{}, fmt.Errorf("unknown edit %q of %s\nhint: there are firstN, lastN, digits, letters, upper and lower", word, field.field)
		}
		field.edits = append(field.edits, change)
	}
	return field, nil
}

func parseEdit(word string) edit {
	switch word {
	case "upper":
		return strings.ToUpper
	case "lower":
		return strings.ToLower
	case "digits":
		return keep(func(r rune) bool { return '0' <= r && r <= '9' })
	case "letters":
		return keep(unicode.IsLetter)
	}
	end := strings.TrimRight(word, "0123456789")
	count, err := strconv.Atoi(word[len(end):])
	if err != nil || count < 1 || end != "first" && end != "last" {
		return nil
	}
	return func(value string) string {
		characters := []rune(value)
		switch {
		case len(characters) < count:
			return ""
		case end == "first":
			return string(characters[:count])
		}
		return string(characters[len(characters)-count:])
	}
}

func keep(wanted func(rune) bool) edit {
	return func(value string) string {
		return strings.Join(strings.FieldsFunc(value, func(r rune) bool { return !wanted(r) }), "")
	}
}

func (t template) fill(_ context.Context, request protocol.GetPasswordRequest) (string, error) {
	var password strings.Builder
	for _, p := range t {
		text, err := p.text(request.Recipient)
		if err != nil {
			return "", err
		}
		password.WriteString(text)
		if utf8.RuneCountInString(password.String()) > protocol.MaxPasswordLength {
			return "", fmt.Errorf("the password would be longer than %d characters", protocol.MaxPasswordLength)
		}
	}
	if strings.ContainsFunc(password.String(), unicode.IsControl) {
		return "", errors.New("the password would hold a control character, which the user can't type")
	}
	return password.String(), nil
}

// text fails on a missing or short value: going on without it would set a
// password that is weaker than intended, and not the one described.
func (p piece) text(user protocol.User) (string, error) {
	if p.field == "" {
		return p.literal, nil
	}
	value := norm.NFC.String(strings.TrimSpace(lookUp(user, p.field)))
	if value == "" {
		return "", fmt.Errorf("the recipient has no %s", p.field)
	}
	for _, change := range p.edits {
		if value = change(value); value == "" {
			return "", fmt.Errorf("the recipient's %s is too short for the template", p.field)
		}
	}
	return value, nil
}

func lookUp(user protocol.User, field string) string {
	switch strings.ToUpper(field) {
	case "ID":
		return user.ID
	case "NAME":
		return user.Name
	}
	value, _ := user.Attribute(field)
	return value
}
