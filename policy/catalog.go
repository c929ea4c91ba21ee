package policy

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/pwgate/pwgate/kvgroup"
)

// ErrUnknownLanguage is returned for a language that has no messages.
var ErrUnknownLanguage = errors.New("unknown language")

const tagMark = "!!!"

// phrase is a text in the shipped languages, and the tag that overrides it.
// German follows "Das Passwort muss" and "sollte", so it avoids a bare "nicht",
// which would turn "must not" into "need not".
type phrase struct{ tag, english, german string }

// Catalog holds the messages of one language. Nil is the shipped English.
type Catalog struct {
	german bool
	// overrides holds the administrator's texts, the most specific first.
	overrides kvgroup.Entries
	// fallbacks holds those of en.cfg, which must not displace shipped German.
	fallbacks kvgroup.Entries
}

// LoadCatalog returns the messages of a language, such as "de" or "de-CH". The
// files de.cfg and de-ch.cfg in dir, which may be empty, add to the shipped
// messages or override them. English fills any gap.
func LoadCatalog(language, dir string) (*Catalog, error) {
	language, _, _ = strings.Cut(strings.ToLower(strings.ReplaceAll(language, "_", "-")), ".")
	// The name comes from users and becomes part of a path.
	if language == "" || len(language) > 35 || strings.Trim(language, "abcdefghijklmnopqrstuvwxyz0123456789-") != "" {
		return nil, fmt.Errorf("%w\nhint: write it like en, de or de-CH", ErrUnknownLanguage)
	}
	base, _, _ := strings.Cut(language, "-")
	catalog := &Catalog{german: base == "de"}
	known := base == "de" || base == "en"
	for _, name := range []string{language, base, "en"} {
		if dir == "" {
			break
		}
		texts, err := readMessages(filepath.Join(dir, name+".cfg"))
		if errors.Is(err, fs.ErrNotExist) {
			continue
		}
		if err != nil {
			return nil, err
		}
		if name == "en" {
			catalog.fallbacks = texts
		} else {
			known, catalog.overrides = true, append(catalog.overrides, texts...)
		}
	}
	if !known {
		return nil, fmt.Errorf("%w %s\nhint: en and de ship; add messages/%s.cfg to the home for another", ErrUnknownLanguage, language, base)
	}
	return catalog, nil
}

// readMessages reads TAG = "text"; pairs, bare or within a messages group.
func readMessages(path string) (kvgroup.Entries, error) {
	document, err := kvgroup.ReadFile(path)
	if err != nil {
		return nil, err
	}
	if len(document) == 1 && document[0].IsGroup {
		document = document[0].Entries
	}
	for i, e := range document {
		if e.IsGroup || e.Key == "" || e.Value == "" {
			return nil, e.Errorf(`expected a message, like TAG = "text";`)
		}
		document[i].Key = strings.TrimPrefix(e.Key, tagMark)
	}
	return document, nil
}

func (c *Catalog) isShippedEnglish() bool {
	return c == nil || !c.german && len(c.overrides)+len(c.fallbacks) == 0
}

func (c *Catalog) lookUp(p phrase) string {
	if c.isShippedEnglish() {
		return p.english
	}
	if text := c.overrides.Value(p.tag); text != "" {
		return text
	}
	if c.german && p.german != "" {
		return p.german
	}
	return cmp.Or(c.fallbacks.Value(p.tag), p.english)
}

// Text translates a !!!TAG, and returns any other text as it is. A tag without a
// message stays as it is too.
func (c *Catalog) Text(text string) string {
	tag, isTag := strings.CutPrefix(text, tagMark)
	if !isTag {
		return text
	}
	for _, p := range generalPhrases() {
		if strings.EqualFold(p.tag, tag) {
			return c.lookUp(p)
		}
	}
	return c.lookUp(phrase{tag: tag, english: text})
}

// Sentence completes a rule's message: "The password must have a digit."
func (c *Catalog) Sentence(status Status, message string) string {
	lead := "!!!MUST"
	if status == Warning {
		lead = "!!!SHOULD"
	}
	sentence := c.Text(lead) + " " + message
	if strings.TrimRight(sentence, ".!?") != sentence {
		return sentence
	}
	return sentence + "."
}

// generalPhrases are the texts that belong to no rule.
func generalPhrases() []phrase {
	return []phrase{
		{"MUST", "The password must", "Das Passwort muss"},
		{"SHOULD", "The password should", "Das Passwort sollte"},
		{"VERDICT_ACCEPTED", "The password is accepted.", "Das Passwort wird angenommen."},
		{"VERDICT_WARNED", "The password is accepted, with warnings.", "Das Passwort wird mit Warnungen angenommen."},
		{"VERDICT_REJECTED", "The password is rejected.", "Das Passwort wird abgelehnt."},
		{"VERDICT_ERROR", "The password could not be checked, so it is not accepted.", "Das Passwort konnte nicht geprüft werden und wird daher nicht angenommen."},
		{"MEET_POLICY", "meet the password policy", "die Passwortrichtlinie erfüllen"},
		{"UNCHECKED", "this could not be checked", "dies konnte nicht geprüft werden"},
		{"STRENGTH", "Strength", "Stärke"},
		{"OUTCOME_PASSED", "ok", "ok"},
		{"OUTCOME_FAILED", "FAIL", "FEHLT"},
		{"OUTCOME_WARNING", "warn", "Warnung"},
		{"OUTCOME_SKIPPED", "skipped", "entfällt"},
		{"OUTCOME_ERROR", "ERROR", "FEHLER"},
		{"PASSFILT_RULE_USERNAME_DESC", "not contain your user ID or any part of your name", "frei von Ihrer Benutzerkennung und Teilen Ihres Namens sein"},
		{
			"PASSFILT_RULE_CHARTYPES_DESC",
			"have at least 6 characters, and three of these: upper-case letters, lower-case letters, digits, other characters",
			"mindestens 6 Zeichen und drei dieser Arten enthalten: Großbuchstaben, Kleinbuchstaben, Ziffern, andere Zeichen",
		},
	}
}

// blanks are what a message can ask for.
type blanks struct {
	value, rules string
	count        int
}

// fill replaces {value}, {count}, {rules} and {singular|plural}. What it puts in
// is never read as a blank itself, and other braces stay.
func fill(template string, b blanks) string {
	var text strings.Builder
	for {
		before, after, opened := strings.Cut(template, "{")
		name, rest, closed := strings.Cut(after, "}")
		if !opened || !closed {
			return text.String() + template
		}
		text.WriteString(before + b.lookUp(name))
		template = rest
	}
}

func (b blanks) lookUp(name string) string {
	singular, plural, isChoice := strings.Cut(name, "|")
	switch {
	case name == "value":
		return b.value
	case name == "rules":
		return b.rules
	case name == "count":
		return strconv.Itoa(b.count)
	case isChoice && b.count == 1:
		return singular
	case isChoice:
		return plural
	}
	return "{" + name + "}"
}
