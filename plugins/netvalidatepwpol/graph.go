package netvalidatepwpol

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"strings"
	"unicode"

	"github.com/pwgate/pwgate/plugins/internal/webcall"
	"github.com/pwgate/pwgate/plugins/protocol"
	"github.com/pwgate/pwgate/plugins/sdk"
)

const (
	entraRule = "meet the Microsoft Entra password policy"
	maxAnswer = 1 << 20
)

// graph asks Microsoft Graph as the account that signed in.
type graph struct {
	settings
	client *http.Client
}

func newGraph(s settings) *graph {
	const connections = 8
	return &graph{s, webcall.NewClient(s.proxy, connections)}
}

// validate returns nil for a valid password and an [sdk.Refusal] for another.
func (g *graph) validate(ctx context.Context, request protocol.CheckRequest) error {
	if err := g.checkApplication(); err != nil {
		return err
	}
	var token string
	// A token can be revoked before it expires, so a 401 gets one more try.
	for retried := false; ; retried = true {
		var err error
		if token, err = g.accessToken(ctx, token); err != nil {
			return err
		}
		body, err := g.post(ctx, token, request.Password)
		switch {
		case err == nil:
			return readVerdict(body, request.Password)
		case errors.Is(err, webcall.StatusError{Code: http.StatusForbidden}):
			return errors.New("the Graph service answered 403: the application needs the delegated permission User.ReadWrite")
		case retried || !errors.Is(err, webcall.StatusError{Code: http.StatusUnauthorized}):
			return err
		}
	}
}

// post keeps the body of a failure out of its error, in case it echoes the request.
func (g *graph) post(ctx context.Context, token, password string) ([]byte, error) {
	payload, err := json.Marshal(struct {
		Password string `json:"password"`
	}{password})
	if err != nil {
		return nil, err
	}
	address := g.graphURL.JoinPath(g.apiVersion, "users", "validatePassword")
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, address.String(), bytes.NewReader(payload))
	if err != nil {
		return nil, webcall.Explain(err)
	}
	request.Header.Set("Authorization", "Bearer "+token)
	request.Header.Set("Content-Type", "application/json")
	response, err := g.client.Do(request) //nolint:bodyclose // ReadBody closes it
	if err != nil {
		return nil, webcall.Explain(err)
	}
	body, err := webcall.ReadBody(response, maxAnswer)
	if response.StatusCode != http.StatusOK {
		return nil, webcall.StatusError{Code: response.StatusCode}
	}
	return body, err
}

// readVerdict approves only an answer that says so and doesn't contradict itself.
func readVerdict(body []byte, password string) error {
	var answer struct {
		IsValid           *bool
		ValidationResults []struct {
			ValidationPassed bool
			Message          string
		}
	}
	if json.Unmarshal(body, &answer) != nil || answer.IsValid == nil {
		return errors.New("the answer of the Graph service holds no verdict")
	}
	valid := *answer.IsValid
	var reasons []string
	for _, result := range answer.ValidationResults {
		if result.ValidationPassed {
			continue
		}
		valid = false
		if reason := plainText(result.Message); reason != "" && !strings.Contains(result.Message, password) {
			reasons = append(reasons, strings.TrimSuffix(reason, "."))
		}
	}
	switch {
	case valid:
		return nil
	case len(reasons) == 0:
		return sdk.Refusal(entraRule)
	default:
		return sdk.Refusal(entraRule + " (" + plainText(strings.Join(reasons, "; ")) + ")")
	}
}

// plainText makes a server's text one short line that is safe on a terminal and
// in the legacy host, which renders a plugin's messages as HTML.
func plainText(text string) string {
	const longest = 400
	words := strings.FieldsFunc(text, func(r rune) bool { return r == ' ' || r == '<' || r == '>' || !unicode.IsPrint(r) })
	line := []rune(strings.Join(words, " "))
	return string(line[:min(len(line), longest)])
}
