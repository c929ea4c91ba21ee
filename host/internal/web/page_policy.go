package web

import (
	"net/http"
	"net/url"
	"strings"

	"github.com/pwgate/pwgate/host"
	"github.com/pwgate/pwgate/host/internal/trial"
	"github.com/pwgate/pwgate/host/internal/web/view"
	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/policy"
	"github.com/pwgate/pwgate/policy/generate"
)

const trialSize = 100

func policiesPage(c *call) error {
	return c.render(http.StatusOK, view.Policies{All: c.state.policies, DefaultID: c.state.defaultPolicy.ID})
}

func policyPage(c *call) error {
	p := findPolicy(c.state.policies, c.r.PathValue("id"))
	if p == nil {
		return errNoPolicy
	}
	page := view.Policy{Policy: p, FullName: c.form.Get("full_name")}
	if len(page.FullName) > maxUserBytes {
		return errTooLarge
	}
	request := host.Request{Policies: []*policy.Policy{p}, User: policy.User{Name: page.FullName}}
	var err error
	if page.Judge, err = c.test("/admin/policies/"+url.PathEscape(p.ID), request); err != nil {
		return err
	}
	if !c.wantsParts() {
		if err := c.examine(&page); err != nil {
			return err
		}
	}
	return c.render(http.StatusOK, page)
}

// examine adds what the page has beside its password test.
func (c *call) examine(page *view.Policy) error {
	source, err := kvgroup.Marshal(kvgroup.Entries{page.Policy.Encode()}, kvgroup.V2)
	if err != nil {
		return err
	}
	gate := c.service.lanes[generating].gate
	if !gate.Enter(c.ctx) {
		return errBusy
	}
	defer gate.Leave()
	page.Source, page.Findings = string(source), c.lint(page.Policy)
	if c.r.URL.Query().Has("trial") {
		page.Trial = c.trial(page.Policy)
	}
	return nil
}

func (c *call) lint(p *policy.Policy) (notices []view.Notice) {
	findings, err := generate.Lint(c.ctx, p)
	switch {
	case err != nil:
		return []view.Notice{{Tone: view.Bad, Text: err.Error()}}
	case len(findings) == 0:
		return []view.Notice{{Tone: view.Good, Text: c.language().T("LINT_CLEAN")}}
	}
	for _, finding := range findings {
		notice := view.Notice{Tone: view.Warn, Text: c.language().T("LINT_WARNING", finding.Message)}
		if finding.Contradiction {
			notice = view.Notice{Tone: view.Bad, Text: c.language().T("LINT_CONTRADICTION", finding.Message)}
		}
		notices = append(notices, notice)
	}
	return notices
}

func (c *call) trial(p *policy.Policy) *view.Trial {
	report, err := trial.Run(c.ctx, c.state.host, host.Request{Policies: []*policy.Policy{p}}, trialSize)
	if err != nil {
		return &view.Trial{Notice: view.Notice{Tone: view.Bad, Text: err.Error()}}
	}
	for _, result := range report.Unchecked {
		if result.Error != "" {
			return &view.Trial{Notice: view.Notice{Tone: view.Bad, Text: result.Error}}
		}
	}
	shown := &view.Trial{Notice: view.Notice{Tone: view.Good, Text: c.language().T("TRIAL_RESULT", report.Passed, report.Generated)}}
	if report.Passed == 0 {
		shown.Tone = view.Bad
	} else if report.Passed < report.Generated/2 {
		shown.Tone = view.Warn
	}
	for _, stop := range report.Stopped {
		shown.Stops = append(shown.Stops, view.Stop{Rule: strings.TrimSpace(stop.Rule + " " + stop.Key), Count: stop.Count})
	}
	return shown
}
