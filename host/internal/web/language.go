package web

import (
	"net/http"
	"os"
	"slices"
	"strings"

	"golang.org/x/text/language"

	"github.com/pwgate/pwgate/host"
	"github.com/pwgate/pwgate/host/internal/home"
	"github.com/pwgate/pwgate/host/internal/web/view"
)

const languageCookie = "pwgate_language"

// languages are those of a home, its own first. A client picks among them, and
// so never names a file.
type languages struct {
	all     []*view.Language
	matcher language.Matcher
}

func loadLanguages(h *host.Host) (*languages, error) {
	own, _, _ := strings.Cut(h.Home().Settings.Language, ".")
	names := []string{own, "en", "de"}
	if folder := h.Home().Path(home.MessagesDir); folder != "" {
		files, _ := os.ReadDir(folder) // The catalogues say what is wrong with it.
		for _, file := range files {
			if name, isCatalog := strings.CutSuffix(file.Name(), ".cfg"); isCatalog && name == languageName(name) && language.Make(name) != language.Und {
				names = append(names, name)
			}
		}
	}
	var l languages
	var tags []language.Tag
	for _, name := range names {
		if name = languageName(name); l.named(name) != nil {
			continue
		}
		catalog, err := h.Catalog(name)
		if err != nil {
			return nil, err
		}
		texts, err := view.NewLanguage(name, catalog)
		if err != nil {
			return nil, err
		}
		l.all, tags = append(l.all, texts), append(tags, language.Make(name))
	}
	l.matcher = language.NewMatcher(tags)
	return &l, nil
}

func languageName(name string) string { return strings.ToLower(strings.ReplaceAll(name, "_", "-")) }

func (l *languages) named(name string) *view.Language {
	if i := slices.IndexFunc(l.all, func(known *view.Language) bool { return known.Tag == name }); i >= 0 {
		return l.all[i]
	}
	return nil
}

// preferredBy goes by the lang parameter, the cookie and the browser, in that order.
func (l *languages) preferredBy(r *http.Request) *view.Language {
	if r.URL.RawQuery != "" {
		if asked := r.URL.Query().Get("lang"); asked != "" {
			return l.closestTo(asked)
		}
	}
	if cookie, err := r.Cookie(languageCookie); err == nil {
		return l.closestTo(cookie.Value)
	}
	return l.closestTo(r.Header.Get("Accept-Language"))
}

func (l *languages) closestTo(wishes string) *view.Language {
	// The parser's time grows faster than its input.
	const longest = 200
	if wishes == "" || len(wishes) > longest {
		return l.all[0]
	}
	if exact := l.named(wishes); exact != nil {
		return exact
	}
	tags, _, _ := language.ParseAcceptLanguage(wishes) // No tags match the first language.
	_, i, confidence := l.matcher.Match(tags...)
	if confidence == language.No {
		return l.all[0]
	}
	return l.all[i]
}
