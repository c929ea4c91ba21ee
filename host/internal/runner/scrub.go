package runner

import (
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Removed stands where Scrub took a secret out.
const Removed = "[removed]"

// Scrub removes secrets from text: as they are, as KVGroup, JSON, Go and URLs
// escape them, in upper and lower case, and composed or decomposed.
func Scrub(text string, secrets []string) string { return scrub(text, secrets, false) }

// scrub also removes the start of a secret from the end of a text that was cut.
func scrub(text string, secrets []string, cut bool) string {
	if text == "" {
		return ""
	}
	// Marking before replacing keeps one secret from breaking up another that it overlaps.
	hidden := make([]bool, len(text))
	for _, form := range forms(secrets) {
		hideAll(hidden, text, form)
		if cut {
			hideTail(hidden, text, form)
		}
	}
	var out strings.Builder
	for i := range len(text) {
		if !hidden[i] {
			out.WriteByte(text[i])
		} else if i == 0 || !hidden[i-1] {
			out.WriteString(Removed)
		}
	}
	return out.String()
}

// withoutEchoedPasswords blanks the value of every password pair. A plugin that
// echoes its request shortened or altered leaves no whole secret to search for.
func withoutEchoedPasswords(text string) string {
	if !strings.Contains(text, `password"`) {
		return text
	}
	return regexp.MustCompile(`(password" *= *")(?:[^"\\\n]|\\.?)*`).ReplaceAllString(text, "${1}"+Removed)
}

func hideAll(hidden []bool, text, form string) {
	for start, marked := 0, 0; ; start++ {
		offset := strings.Index(text[start:], form)
		if offset < 0 {
			return
		}
		start += offset
		for marked = max(marked, start); marked < start+len(form); marked++ {
			hidden[marked] = true
		}
	}
}

func hideTail(hidden []bool, text, form string) {
	for start := max(0, len(text)-len(form)); start < len(text); start++ {
		if strings.HasPrefix(form, text[start:]) {
			for i := start; i < len(text); i++ {
				hidden[i] = true
			}
			return
		}
	}
}

// forms returns the distinct, non-empty ways in which a plugin may print secrets.
func forms(secrets []string) []string {
	var all []string
	for _, secret := range secrets {
		wire, quoted := escapeKVGroup(secret), strconv.Quote(secret)
		all = append(all, secret, wire, escapeKVGroup(wire), quoted[1:len(quoted)-1],
			strings.ReplaceAll(wire, `\`, `\\`), strings.ReplaceAll(secret, `\`, `\\`),
			escapeNonASCII(wire), escapeURL(secret, "%20"), escapeURL(secret, "+"),
			strings.ToLower(secret), strings.ToUpper(secret), strings.TrimSpace(secret),
			norm.NFC.String(secret), norm.NFD.String(secret))
	}
	slices.Sort(all)
	return slices.DeleteFunc(slices.Compact(all), func(form string) bool { return form == "" })
}

func escapeKVGroup(text string) string {
	return strings.ReplaceAll(strings.ReplaceAll(text, `\`, `\\`), `"`, `\"`)
}

// escapeNonASCII writes text as JSON libraries do that keep to ASCII.
func escapeNonASCII(text string) string {
	var out []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		if unit < utf8.RuneSelf {
			out = append(out, byte(unit))
		} else {
			out = fmt.Appendf(out, `\u%04x`, unit)
		}
	}
	return string(out)
}

func escapeURL(text, space string) string {
	return strings.ReplaceAll(url.QueryEscape(text), "+", space)
}

// Printable replaces what could steer a terminal or reorder a line: control
// characters other than line feed and tab, and bytes that aren't UTF-8.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == '\r':
			return -1
		case r != '\n' && r != '\t' && (unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r)):
			return unicode.ReplacementChar
		}
		return r
	}, text)
}
