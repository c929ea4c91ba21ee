package policy

import (
	"fmt"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/pwgate/pwgate/kvgroup"
)

// Style is a kind of generated password.
type Style string

// The styles of the built-in generator.
const (
	Pronounceable Style = "pronounceable"
	Random        Style = "random"
	Passphrase    Style = "passphrase"
)

// Generation holds a policy's generate settings. A zero field is unset.
type Generation struct {
	// Plugin replaces the built-in generator.
	Plugin string
	Style  Style
	// MinLength and MaxLength are equal when one length is given.
	MinLength, MaxLength int
	// Lower, Upper, Digits and Special replace those parts of the alphabet. An
	// empty one leaves its class out.
	Lower, Upper, Digits, Special *string
	NoAmbiguous                   bool
	Words                         int
	// Wordlist is an absolute path.
	Wordlist  string
	Separator *string
	// Prefix and Suffix are added after the password has been checked.
	Prefix, Suffix string
}

func (g *Generation) fields() []kvgroup.Field {
	const mostWords = 64
	return []kvgroup.Field{
		kvgroup.String("plugin", &g.Plugin),
		kvgroup.OneOf("style", &g.Style, Pronounceable, Random, Passphrase),
		kvgroup.Text("length", g.readLength),
		optionalText("lower", &g.Lower), optionalText("upper", &g.Upper),
		optionalText("digits", &g.Digits), optionalText("special", &g.Special),
		kvgroup.Bool("no_ambiguous", &g.NoAmbiguous),
		kvgroup.Int("words", &g.Words, 1, mostWords),
		kvgroup.Path("wordlist", &g.Wordlist),
		optionalText("separator", &g.Separator),
		kvgroup.String("prefix", &g.Prefix), kvgroup.String("suffix", &g.Suffix),
	}
}

func (g *Generation) readLength(text string) error {
	from, to, isRange := strings.Cut(text, "-")
	if !isRange {
		to = from
	}
	// What isn't a number becomes 0, which is out of range.
	g.MinLength, _ = strconv.Atoi(strings.TrimSpace(from))
	g.MaxLength, _ = strconv.Atoi(strings.TrimSpace(to))
	if g.MinLength < 1 || g.MaxLength < g.MinLength || g.MaxLength > MaxLength {
		return fmt.Errorf("expected a length from 1 to %d, or a range like 12-16", MaxLength)
	}
	return nil
}

func optionalText(key string, into **string) kvgroup.Field {
	return kvgroup.Text(key, func(text string) error {
		*into = new(norm.NFC.String(text))
		return nil
	})
}
