package web

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"slices"

	"github.com/pwgate/pwgate/host"
	"github.com/pwgate/pwgate/host/internal/account"
	"github.com/pwgate/pwgate/host/internal/web/view"
	"github.com/pwgate/pwgate/policy"
)

// An action is what is wanted of a form that judges a password.
type action int

const (
	actionOpen action = iota
	actionType
	actionSuggest
	// actionUse is a click on a suggestion without the script.
	actionUse
	actionSubmit
)

const usualSuggestions = 3

func (c *call) action() action {
	switch name := c.form.Get("action"); {
	case c.r.Method != http.MethodPost:
		return actionOpen
	case c.form.Has("use"):
		return actionUse
	case name == "type":
		return actionType
	case name == "suggest":
		return actionSuggest
	}
	return actionSubmit
}

// judge answers every action but actionSubmit, which differs by page. It runs
// no plugin on the password and looks at no history.
func (c *call) judge(address string, request host.Request) (view.Judge, error) {
	form := view.Judge{Action: address}
	switch c.action() {
	case actionOpen, actionSuggest:
		form.Suggested, form.Suggestions = true, c.suggest(request)
		if c.wantsParts() {
			return form, nil
		}
	case actionUse:
		form.Chosen = c.form.Get("use")
		request.Password = form.Chosen
	default:
		request.Password = c.form.Get("password")
	}
	if request.Password == "" {
		form.Checklist = c.blankChecklist(request.Policies)
		return form, nil
	}
	request.LocalOnly, request.History, request.Language = true, nil, c.language().Tag
	verdict, err := c.check(request)
	verdict.Results = c.describePlugins(request.Policies, verdict.Results)
	form.Checklist = new(c.language().Checklist(request.Policies, verdict, view.Typing))
	return form, err
}

// test is judge for a page that does nothing with a submitted password but check it.
func (c *call) test(address string, request host.Request) (view.Judge, error) {
	if c.action() != actionSubmit {
		return c.judge(address, request)
	}
	request.Password, request.Language = c.form.Get("password"), c.language().Tag
	verdict, err := c.check(request)
	c.notices = append(c.notices, c.language().VerdictNotice(verdict.Decision))
	return view.Judge{Action: address, Checklist: new(c.language().Checklist(request.Policies, verdict, view.Submitted))}, err
}

func (c *call) blankChecklist(policies []*policy.Policy) *view.Checklist {
	var rules policy.Verdict
	for _, p := range policies {
		rules.Results = append(rules.Results, c.state.listing(p, c.language().Tag)...)
	}
	return new(c.language().Checklist(policies, rules, view.Blank))
}

// describePlugins puts the rules that a plugin says it has in the place of the
// plugin, which was skipped.
func (c *call) describePlugins(policies []*policy.Policy, results []policy.Result) (described []policy.Result) {
	for _, result := range results {
		if result.Plugin == "" {
			described = append(described, result)
			continue
		}
		for _, listed := range c.state.listing(findPolicy(policies, result.Policy), c.language().Tag) {
			if listed.Plugin == result.Plugin {
				described = append(described, listed)
			}
		}
	}
	return described
}

// suggest returns none rather than keep a page from being shown.
func (c *call) suggest(request host.Request) []string {
	// They are only a help, so all of them together get the time of one plugin call.
	ctx, cancel := context.WithTimeout(c.ctx, c.state.host.Home().Settings.PluginTimeout)
	defer cancel()
	lane := c.service.lanes[generating]
	if charge(lane.limiter, c.client, lane.cost(c.state.settings().RateLimit)) != nil || !lane.gate.Enter(ctx) {
		return nil
	}
	defer lane.gate.Leave()
	generated, err := c.state.host.Generate(ctx, request, cmp.Or(account.SuggestionCount(request.Policies), usualSuggestions))
	// Only the page that changes a password knows a history, and so whose suggestions these are.
	if err == nil && request.History != nil {
		err = c.state.login.Accounts().Offer(c.ctx, c.session.User, request.Policies, generated.Passwords)
	}
	if err != nil {
		if c.r.Context().Err() == nil {
			c.logError("no passwords could be suggested", err)
		}
		return nil
	}
	return generated.Passwords
}

func checkPage(c *call) error {
	if len(c.state.public) == 0 && c.state.login != nil {
		return c.redirect("/account")
	}
	chosen := c.state.publicPolicy(c.r.URL.Query().Get("policy"))
	if chosen == nil {
		return errNoPolicy
	}
	address := func(p *policy.Policy) string { return "/?policy=" + url.QueryEscape(p.ID) }
	form, err := c.test(address(chosen), host.Request{Policies: []*policy.Policy{chosen}})
	if err != nil {
		return err
	}
	page := view.Check{Judge: form, Description: c.language().Catalog.Text(chosen.Description)}
	if len(c.state.public) > 1 {
		for _, p := range c.state.public {
			page.Policies = append(page.Policies, view.Link{Text: p.ID, URL: address(p), Current: p == chosen})
		}
		// The one that most visitors want comes first.
		first := slices.Index(c.state.public, c.state.publicPolicy(""))
		page.Policies = slices.Concat(page.Policies[first:first+1], page.Policies[:first], page.Policies[first+1:])
	}
	return c.render(http.StatusOK, page)
}
