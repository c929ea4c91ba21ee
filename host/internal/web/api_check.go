package web

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"maps"
	"net/http"
	"slices"

	"github.com/pwgate/pwgate/host"
	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/policy"
)

// These bound the work that one request can ask for.
const (
	maxUserBytes       = 4096
	maxPolicies        = 8
	maxGenerated       = 1000
	maxGeneratedPublic = 100
)

// subjectJSON says whose password it is, and which policies apply.
type subjectJSON struct {
	Policy  oneOrMany `json:"policy"`
	User    userJSON  `json:"user"`
	Targets oneOrMany `json:"targets"`
}

// userJSON may be written as the bare ID.
type userJSON struct {
	ID         string               `json:"id"`
	Name       string               `json:"name"`
	Attributes map[string]oneOrMany `json:"attributes"`
	Classes    []string             `json:"classes"`
	bytes      int
}

func (u *userJSON) UnmarshalJSON(text []byte) error {
	if u.bytes += len(text); text[0] == '"' {
		return json.Unmarshal(text, &u.ID)
	}
	type fields userJSON
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	return decoder.Decode((*fields)(u))
}

// addTo adds what the caller says of a user to what is known.
func (u userJSON) addTo(user policy.User) policy.User {
	user.ID, user.Name, user.Classes = cmp.Or(user.ID, u.ID), cmp.Or(u.Name, user.Name), append(user.Classes, u.Classes...)
	if len(u.Attributes) == 0 {
		return user
	}
	for _, name := range slices.Sorted(maps.Keys(u.Attributes)) {
		for _, value := range u.Attributes[name] {
			user.Attributes = append(user.Attributes, policy.Attribute{Name: name, Value: value})
		}
	}
	return user
}

// request returns the circumstances of a check. Only a token brings in policies
// that are not public, and the stored user, who is otherwise nil.
func (c *call) request(subject subjectJSON) (request host.Request, known *store.User, err error) {
	available := c.state.public
	switch {
	case subject.User.bytes > maxUserBytes:
		return request, nil, badRequest("the user takes more than 4,096 bytes")
	case len(subject.Policy) > maxPolicies:
		return request, nil, badRequest("a request names at most 8 policies")
	case c.token != nil:
		available = c.state.policies
		if request, known, err = c.storedRequest(subject); err != nil {
			return request, nil, err
		}
	case len(subject.Targets) > 0:
		return request, nil, errSignIn
	}
	request.User, request.Language = subject.User.addTo(request.User), c.language().Tag
	request.Policies = nil
	for _, id := range subject.Policy {
		request.Policies = append(request.Policies, findPolicy(available, id))
	}
	if request.Policies == nil && c.token == nil {
		request.Policies = append(request.Policies, c.state.publicPolicy(""))
	} else if request.Policies == nil {
		if request.Policies, err = c.state.host.PoliciesFor(request.User, request.Targets...); err != nil {
			return request, nil, store.Invalidf("%w", err)
		}
	}
	// A private policy gets the answer of one that does not exist.
	if slices.Contains(request.Policies, nil) {
		return request, nil, errNoPolicy
	}
	return request, known, nil
}

func (c *call) storedRequest(subject subjectJSON) (host.Request, *store.User, error) {
	accounts, stranger := c.state.login.Accounts(), host.Request{Targets: subject.Targets}
	if subject.User.ID == "" {
		return stranger, nil, nil
	}
	user, err := accounts.Store.User(c.ctx, subject.User.ID)
	if errors.Is(err, store.ErrNotFound) {
		return stranger, nil, nil
	} else if err != nil {
		return stranger, nil, err
	}
	request, err := accounts.Request(user, subject.Targets...)
	return request, user, err
}

type checkJSON struct {
	Password    *string `json:"password"`
	OldPassword string  `json:"old_password"`
	LocalOnly   bool    `json:"local_only"`
	subjectJSON
}

func apiCheck(c *call) error {
	body, err := readJSON[checkJSON](c)
	if err != nil {
		return err
	}
	if body.Password == nil {
		return badRequest("the field password is missing")
	}
	request, _, err := c.request(body.subjectJSON)
	if err != nil {
		return err
	}
	request.Password, request.OldPassword, request.LocalOnly = *body.Password, body.OldPassword, body.LocalOnly
	verdict, err := c.check(request)
	if err != nil {
		return err
	}
	return writeJSON(c, http.StatusOK, verdict)
}

func (c *call) check(request host.Request) (policy.Verdict, error) {
	verdict, err := c.state.host.Check(c.ctx, request)
	if err == nil && !request.LocalOnly {
		c.service.metrics.verdicts.WithLabelValues(string(verdict.Decision)).Inc()
	}
	verdict.Results = c.disclose(verdict.Results)
	return verdict, err
}

// trusted reports whether the caller may see hidden rules and the causes of errors.
func (c *call) trusted() bool { return c.token != nil || c.route.audience == administrators }

// disclose logs why rules could not be checked, and takes out of the results,
// in place, what the caller may not see.
func (c *call) disclose(results []policy.Result) []policy.Result {
	for i := range results {
		if result := &results[i]; result.Error != "" {
			if c.r.Context().Err() == nil {
				c.logError("a rule could not be checked", "policy "+result.Policy+": "+result.Error)
			}
			if !c.trusted() {
				result.Error = ""
			}
		}
	}
	if c.trusted() {
		return results
	}
	return slices.DeleteFunc(results, func(r policy.Result) bool { return r.Hidden && !r.Unmet() })
}

type generateJSON struct {
	Count *int `json:"count"`
	subjectJSON
}

func apiGenerate(c *call) (err error) {
	var body generateJSON
	if len(c.body) > 0 {
		if body, err = readJSON[generateJSON](c); err != nil {
			return err
		}
	}
	count := *cmp.Or(body.Count, new(1))
	if count < 1 || count > maxGenerated || count > maxGeneratedPublic && c.token == nil {
		return badRequest("count goes from 1 to 100, or to 1,000 with a token")
	}
	request, known, err := c.request(body.subjectJSON)
	if err != nil {
		return err
	}
	generated, err := c.state.host.Generate(c.ctx, request, count)
	if err == nil && known != nil {
		err = c.state.login.Accounts().Offer(c.ctx, known, request.Policies, generated.Passwords)
	}
	if err != nil {
		return err
	}
	return writeJSON(c, http.StatusOK, generated)
}

type policiesJSON struct {
	Policies []policyJSON `json:"policies"`
}

type policyJSON struct {
	ID          string `json:"id"`
	Description string `json:"description"`
	Message     string `json:"message,omitempty"`
	Public      bool   `json:"public"`
	// Default marks what the caller gets without naming a policy or a user.
	Default bool            `json:"default"`
	Rules   []policy.Result `json:"rules"`
}

func apiPolicies(c *call) error {
	available, fallback := c.state.public, c.state.publicPolicy("")
	if c.token != nil {
		available, fallback = c.state.policies, c.state.defaultPolicy
	}
	reply, language := policiesJSON{[]policyJSON{}}, c.language()
	for _, p := range available {
		reply.Policies = append(reply.Policies, policyJSON{
			ID: p.ID, Description: language.Catalog.Text(p.Description), Message: language.Catalog.Text(p.Message),
			Public: p.Public, Default: p == fallback, Rules: c.disclose(append([]policy.Result{}, c.state.listing(p, language.Tag)...)),
		})
	}
	return writeJSON(c, http.StatusOK, reply)
}
