package cli

import (
	"errors"
	"os"
	"slices"
	"strings"

	"github.com/pwgate/pwgate/host"
	"github.com/pwgate/pwgate/policy"
)

// requestFlags say whose password it is and which policies apply.
type requestFlags struct {
	Policy []string `help:"A policy's ID or file. May repeat. Default: the user's policy." placeholder:"P" sep:"none"`
	User   string   `help:"The user's ID." placeholder:"ID"`
	detailFlags
	Target []string `help:"A target whose policy applies. May repeat." placeholder:"T" sep:"none"`
}

// detailFlags describe a user.
type detailFlags struct {
	Name  string   `help:"The user's full name." placeholder:"NAME"`
	Attr  []string `help:"An attribute of the user. May repeat." placeholder:"KEY=VALUE" sep:"none"`
	Class []string `help:"A class that the user is in. May repeat." placeholder:"C" sep:"none"`
}

type languageFlag struct {
	Lang string `help:"The language of messages: en, de or one in the home's messages folder." placeholder:"L"`
}

func (f detailFlags) user(id string) (policy.User, error) {
	user := policy.User{ID: id, Name: f.Name, Classes: f.Class}
	for _, attribute := range f.Attr {
		name, value, found := strings.Cut(attribute, "=")
		if !found || name == "" {
			return user, errors.New("--attr takes KEY=VALUE")
		}
		user.Attributes = append(user.Attributes, policy.Attribute{Name: name, Value: value})
	}
	return user, nil
}

// request returns a request, without a password, whose policies are chosen.
func (f requestFlags) request(h *host.Host) (request host.Request, err error) {
	request.Targets = f.Target
	if request.User, err = f.user(f.User); err != nil {
		return request, err
	}
	if len(f.Policy) == 0 {
		request.Policies, err = h.PoliciesFor(request.User, f.Target...)
	} else {
		request.Policies, err = namedPolicies(h, f.Policy...)
	}
	return request, err
}

// namedPolicies resolves IDs and files. An ID comes first, so that a stray file
// cannot stand in for a policy.
func namedPolicies(h *host.Host, names ...string) ([]*policy.Policy, error) {
	var policies []*policy.Policy
	for _, name := range names {
		p, err := h.Policy(name)
		found := []*policy.Policy{p}
		if errors.Is(err, policy.ErrUnknownPolicy) && looksLikeFile(name) {
			found, err = h.PoliciesIn(name)
		}
		if err != nil {
			return nil, err
		}
		policies = append(policies, slices.DeleteFunc(found, func(p *policy.Policy) bool { return slices.Contains(policies, p) })...)
	}
	return policies, nil
}

func looksLikeFile(name string) bool {
	_, err := os.Stat(name)
	return err == nil || strings.ContainsAny(name, `/\.`)
}
