package web

import (
	"cmp"
	"net/http"
	"net/url"
	"strings"

	"github.com/pwgate/pwgate/host/internal/web/view"
)

func serveAsset(c *call) error {
	asset, found := c.service.pages.Asset(c.r.PathValue("name"))
	if !found {
		return errNoRoute
	}
	if c.r.URL.Query().Get("v") == asset.Version {
		c.w.Header().Set("Cache-Control", "public, max-age=31536000, immutable")
	}
	c.write(http.StatusOK, asset.ContentType, asset.Content)
	return nil
}

// wantsParts reports whether the page's script asks, which needs no frame.
func (c *call) wantsParts() bool {
	return c.r.Method == http.MethodPost && c.r.Header.Get("X-Parts") != ""
}

func (c *call) notice(tone view.Tone, text string) {
	c.notices = append(c.notices, view.Notice{Tone: tone, Text: text})
}

// say shows what the page before a redirect had to tell. The parameter picks
// among fixed texts, so a link cannot put words on the page.
func (c *call) say() {
	topic := c.r.URL.Query().Get("say")
	if text := c.language().Or("SAY_"+topic, ""); text != "" && (topic == "confirm" || topic == "timeout") {
		c.notice(view.Info, text)
	} else if text != "" {
		c.notice(view.Good, text)
	}
}

func (c *call) render(status int, body view.Body) error { return c.show(status, c.page(body)) }

func (c *call) show(status int, page *view.Page) error {
	html, err := c.service.pages.Render(page)
	if err != nil {
		return err
	}
	if c.r.URL.Query().Has("lang") {
		c.setCookie(languageCookie, page.Tag)
	}
	c.write(status, "text/html; charset=utf-8", html)
	return nil
}

func (c *call) page(body view.Body) *view.Page {
	page := &view.Page{
		Language: c.language(), Body: body, Site: c.state.settings().Title, Notices: c.notices, PartsOnly: c.wantsParts(),
		CanSignIn: c.state.login != nil && c.route.audience != signingIn,
	}
	if page.PartsOnly {
		return page
	}
	page.Languages = c.languageLinks()
	if c.session != nil {
		page.UserName, page.FormToken = cmp.Or(c.session.User.Name, c.session.User.ID), formToken(c.sessionToken)
		page.Nav = c.navigation()
	}
	return page
}

func (c *call) navigation() (links []view.Link) {
	if c.session.MustChange != "" {
		return nil
	}
	path := c.r.URL.Path
	add := func(key, address string, current bool) {
		links = append(links, view.Link{Text: c.language().T(key), URL: address, Current: current})
	}
	if len(c.state.public) > 0 {
		add("NAV_CHECK", "/", path == "/")
	}
	add("NAV_ACCOUNT", "/account", strings.HasPrefix(path, "/account") || path == "/password")
	if roleSuffices(c.session.User.Role, helpDesk) {
		add("HELPDESK_TITLE", "/helpdesk", path == "/helpdesk")
	}
	if roleSuffices(c.session.User.Role, administrators) {
		add("POLICIES", "/admin/policies", strings.HasPrefix(path, "/admin/"))
	}
	return links
}

// languageLinks lead to this page again.
func (c *call) languageLinks() (links []view.Link) {
	query := url.Values{}
	for _, name := range []string{"policy", "next", methodParameter} {
		if value := c.r.URL.Query().Get(name); value != "" {
			query.Set(name, value)
		}
	}
	for _, language := range c.state.languages.all {
		query.Set("lang", language.Tag)
		links = append(links, view.Link{Text: language.T("LANGUAGE"), URL: "?" + query.Encode(), Language: language.Tag, Current: language == c.language()})
	}
	return links
}
