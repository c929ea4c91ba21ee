// Package view renders the service's pages from embedded files. It decides how
// things look and read, and nothing about who may see them.
package view

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"encoding/hex"
	"html/template"
	"io/fs"
	"net/url"
	"path"
	"strings"
)

//go:embed assets templates texts
var files embed.FS

// A Page is the frame and what it holds.
type Page struct {
	*Language
	Body Body
	// Site is the name of the installation.
	Site string
	// Nav and Languages are the links of the header and the footer.
	Nav, Languages []Link
	// UserName and FormToken are empty unless someone is signed in.
	UserName, FormToken string
	CanSignIn           bool
	Notices             []Notice
	// PartsOnly leaves out everything that the page's script does not replace.
	PartsOnly bool
}

// A Body is the content of one kind of page.
type Body interface{ template() string }

// A Link is one of several places, which may be the current one.
type Link struct {
	Text, URL string
	// Language is set when the text is not in the page's.
	Language string
	Current  bool
}

// Tone is the colour and icon of a notice.
type Tone string

// The tones.
const (
	Good Tone = "good"
	Bad  Tone = "bad"
	Warn Tone = "warn"
	Info Tone = "info"
)

// A Notice says what became of the user's last action.
type Notice struct {
	Tone Tone
	Text string
}

// An Asset is a style sheet, script or image.
type Asset struct {
	ContentType string
	Content     []byte
	// Version changes with the content, so that a URL that holds it can be cached.
	Version string
}

// A Renderer is safe for concurrent use.
type Renderer struct {
	pages  map[string]*template.Template
	assets map[string]Asset
}

// NewRenderer parses the embedded templates.
func NewRenderer() (*Renderer, error) {
	r := &Renderer{pages: map[string]*template.Template{}, assets: map[string]Asset{}}
	// Not package mime: on Windows the registry may say that a script is plain text.
	for name, contentType := range map[string]string{
		"style.css": "text/css; charset=utf-8", "app.js": "text/javascript; charset=utf-8", "icon.svg": "image/svg+xml",
	} {
		content, err := files.ReadFile("assets/" + name)
		if err != nil {
			return nil, err
		}
		sum := sha256.Sum256(content)
		r.assets[name] = Asset{contentType, content, hex.EncodeToString(sum[:6])}
	}
	functions := template.FuncMap{
		"asset":   func(name string) string { return "/assets/" + name + "?v=" + r.assets[name].Version },
		"segment": url.PathEscape,
		"png": func(image []byte) template.URL {
			return template.URL("data:image/png;base64," + base64.StdEncoding.EncodeToString(image))
		},
	}
	pages, err := fs.Glob(files, "templates/pages/*.html")
	if err != nil {
		return nil, err
	}
	for _, page := range pages {
		parsed, err := template.New("").Funcs(functions).ParseFS(files, "templates/*.html", page)
		if err != nil {
			return nil, err
		}
		r.pages[strings.TrimSuffix(path.Base(page), ".html")] = parsed
	}
	return r, nil
}

// Asset returns the asset of that name.
func (r *Renderer) Asset(name string) (Asset, bool) {
	asset, found := r.assets[name]
	return asset, found
}

// Render returns the page as HTML.
func (r *Renderer) Render(page *Page) ([]byte, error) {
	entry := "frame"
	if page.PartsOnly {
		entry = "parts"
	}
	var html bytes.Buffer
	err := r.pages[page.Body.template()].ExecuteTemplate(&html, entry, page)
	return html.Bytes(), err
}
