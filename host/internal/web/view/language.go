package view

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/policy"
)

// keyPrefix comes before a text's key in a file of messages.
const keyPrefix = "PAGE_"

// A Language holds the texts of the pages, and the messages of rules.
type Language struct {
	// Tag is the language's name, such as de or de-ch.
	Tag     string
	Catalog *policy.Catalog
	texts   map[string]string
	// keys finds a key by its shipped English text.
	keys map[string]string
}

// NewLanguage returns the shipped texts of a language, or else the English ones,
// with those that the catalogue overrides.
func NewLanguage(tag string, catalog *policy.Catalog) (*Language, error) {
	base, _, _ := strings.Cut(tag, "-")
	if base != "de" {
		base = "en"
	}
	shipped, err := shippedTexts(base)
	if err != nil {
		return nil, err
	}
	english, err := shippedTexts("en")
	if err != nil {
		return nil, err
	}
	l := &Language{Tag: tag, Catalog: catalog, texts: map[string]string{}, keys: map[string]string{}}
	for _, entry := range english {
		l.keys[entry.Value] = strings.TrimPrefix(entry.Key, keyPrefix)
	}
	for _, entry := range shipped {
		key := strings.TrimPrefix(entry.Key, keyPrefix)
		l.texts[key] = entry.Value
		if own := catalog.Text("!!!" + entry.Key); own != "!!!"+entry.Key {
			l.texts[key] = own
		} else if key == "LANGUAGE" && !strings.EqualFold(tag, base) {
			l.texts[key] = tag
		}
	}
	return l, nil
}

func shippedTexts(language string) (kvgroup.Entries, error) {
	text, err := files.ReadFile("texts/" + language + ".cfg")
	if err != nil {
		return nil, err
	}
	return kvgroup.Parse(text)
}

// T returns the text of a key, with the values in place of {1}, {2} and so on.
func (l *Language) T(key string, values ...any) string {
	text := cmp.Or(l.texts[key], key)
	if len(values) == 0 {
		return text
	}
	var pairs []string
	for i, value := range values {
		pairs = append(pairs, "{"+strconv.Itoa(i+1)+"}", fmt.Sprint(value))
	}
	return strings.NewReplacer(pairs...).Replace(text)
}

// Or returns the text of a key if there is one, and else the fallback, which may
// be a tag of the catalogue.
func (l *Language) Or(key, fallback string) string {
	return cmp.Or(l.texts[strings.ToUpper(key)], l.Catalog.Text(fallback))
}

// Phrase translates a label that comes from elsewhere: one of the shipped English
// texts, or a tag of the catalogue. Any other stays as it is.
func (l *Language) Phrase(label string) string { return l.Or(l.keys[label], label) }

// Time writes a moment in the server's zone, and names that zone.
func (l *Language) Time(t time.Time) string { return t.Local().Format("2006-01-02 15:04 MST") }
