package generate

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode"

	"github.com/pwgate/pwgate/policy"
	"github.com/pwgate/pwgate/policy/internal/constraint"
	"github.com/pwgate/pwgate/policy/internal/draw"
	"github.com/pwgate/pwgate/policy/internal/lines"
)

// The limits of a word list, which is held in memory.
const (
	maxWordListBytes = 16 << 20
	maxWordListWords = 1 << 20
)

func drawSettings(g policy.Generation) (settings draw.Settings, err error) {
	settings = draw.Settings{
		Style: string(g.Style), Length: constraint.Length{Min: g.MinLength, Max: g.MaxLength},
		Lower: g.Lower, Upper: g.Upper, Digits: g.Digits, Special: g.Special, NoAmbiguous: g.NoAmbiguous,
		Words: g.Words, Separator: g.Separator,
	}
	joiners := g.Prefix + g.Suffix
	if g.Separator != nil {
		joiners += *g.Separator
	}
	if strings.ContainsFunc(joiners, unicode.IsControl) {
		return settings, errors.New("generate's prefix, suffix and separator can't hold a line break or other control character")
	}
	if g.Style == policy.Passphrase && g.Wordlist != "" {
		if settings.WordList, err = readWordList(g.Wordlist); err != nil {
			return settings, fmt.Errorf("wordlist: %w", err)
		}
	}
	return settings, nil
}

func readWordList(path string) (words []string, err error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	limited := &io.LimitedReader{R: file, N: maxWordListBytes + 1}
	scanner := lines.NewScanner(limited)
	for len(words) <= maxWordListWords && scanner.Scan() {
		line := scanner.Line()
		if line.Err != nil && limited.N > 0 {
			return nil, fmt.Errorf("%s: line %d is %w", path, line.Number, line.Err)
		}
		if word := withoutDice(strings.TrimSpace(string(line.Text))); word != "" {
			words = append(words, word)
		}
	}
	switch {
	case scanner.Err() != nil:
		return nil, fmt.Errorf("%s: %w", path, scanner.Err())
	case limited.N == 0 || len(words) > maxWordListWords:
		return nil, fmt.Errorf("%s is larger than 16 MiB or a million words", path)
	case len(words) < 2:
		return nil, fmt.Errorf("%s holds fewer than two words\nhint: a list has one word a line", path)
	}
	return words, nil
}

// withoutDice drops the roll that Diceware lists put before each word.
func withoutDice(line string) string {
	if fields := strings.Fields(line); len(fields) == 2 && strings.Trim(fields[0], "0123456789-") == "" {
		return fields[1]
	}
	return line
}
