package web

import (
	"bytes"
	_ "embed"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/pwgate/pwgate/kvgroup"
)

const jsonType = "application/json"

//go:embed openapi.json
var openAPI []byte

func serveOpenAPI(c *call) error {
	c.write(http.StatusOK, jsonType, openAPI)
	return nil
}

type statusJSON struct {
	Status string `json:"status"`
}

func health(c *call) error { return writeJSON(c, http.StatusOK, statusJSON{"ok"}) }

func readiness(c *call) error {
	if c.state.login != nil {
		if err := c.state.login.Accounts().Store.Ping(c.ctx); err != nil {
			return err
		}
	}
	return health(c)
}

// readJSON refuses unknown fields, since a misspelt "policy" would otherwise get
// the default one. Its errors quote nothing of the body.
func readJSON[Request any](c *call) (request Request, err error) {
	text := c.body
	// PowerShell writes files with a byte-order mark, or in UTF-16.
	if !bytes.HasPrefix(text, []byte(`{"`)) {
		if text, err = io.ReadAll(kvgroup.NewTextReader(bytes.NewReader(text))); err != nil {
			return request, badRequest("the body is not text")
		}
	}
	// The decoder would put U+FFFD for each bad byte, and so judge another password.
	if !utf8.Valid(text) || hasHalfACharacter(text) {
		return request, badRequest(`the body is not UTF-8; in PowerShell, pass -ContentType "application/json; charset=utf-8"`)
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	err = decoder.Decode(&request)
	switch mistyped, isMistyped := errors.AsType[*json.UnmarshalTypeError](err); {
	case err == nil && len(bytes.TrimSpace(text[decoder.InputOffset():])) == 0:
		return request, nil
	case isMistyped && mistyped.Field != "":
		field, _, _ := strings.Cut(mistyped.Field, ".")
		return request, badRequest("the field " + field + " has the wrong type")
	case err != nil && strings.HasPrefix(err.Error(), "json: unknown field"):
		return request, badRequest("the body has an unknown field; /v1/openapi.json lists those of each route")
	}
	return request, badRequest("the body is not one JSON object")
}

// hasHalfACharacter finds an escaped surrogate that lacks its partner.
func hasHalfACharacter(text []byte) bool {
	escaped := func(text []byte) rune {
		if len(text) < len(`u0000`) || text[0] != 'u' {
			return 0
		}
		code, _ := strconv.ParseUint(string(text[1:5]), 16, 16) // The decoder refuses bad digits.
		return rune(code)
	}
	for {
		_, rest, found := bytes.Cut(text, []byte(`\`))
		if !found || len(rest) == 0 {
			return false
		}
		text = rest[1:]
		if first := escaped(rest); utf16.IsSurrogate(first) {
			second, adjacent := bytes.CutPrefix(rest[5:], []byte(`\`))
			if !adjacent || utf16.DecodeRune(first, escaped(second)) == utf8.RuneError {
				return true
			}
			text = second
		}
	}
}

func writeJSON[Reply any](c *call, status int, reply Reply) error {
	text, err := json.Marshal(reply)
	if err == nil {
		c.write(status, jsonType, append(text, '\n'))
	}
	return err
}

// oneOrMany is a list that may be written as its only member.
type oneOrMany []string

func (o *oneOrMany) UnmarshalJSON(text []byte) error {
	if text[0] != '"' {
		return json.Unmarshal(text, (*[]string)(o))
	}
	*o = oneOrMany{""}
	return json.Unmarshal(text, &(*o)[0])
}
