package words

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/pwgate/pwgate/policy/internal/lines"
	"github.com/pwgate/pwgate/policy/internal/words/fst"
)

// compile returns the index of one form of the list in r. An unreadable line is
// an error, because skipping it would quietly allow what it forbids.
func compile(r io.Reader, form Form) ([]byte, error) {
	collector := collector{form: form}
	scanner := lines.NewScanner(r)
	empty := true
	for ; scanner.Scan(); empty = false {
		line := scanner.Line()
		if line.Err != nil {
			return nil, fmt.Errorf("line %d is %w\nhint: save the list as UTF-8 text with one entry a line", line.Number, line.Err)
		}
		collector.add(line.Text)
		collector.add(line.Other)
	}
	if err := scanner.Err(); err != nil {
		return nil, err
	}
	if empty {
		return nil, errors.New("it has no entries\nhint: add one entry a line, or disable the rule")
	}
	return collector.keys.Build(fst.Quick, nil)
}

// collector turns a list's entries into the keys of one form.
type collector struct {
	form Form
	keys fst.Keys
	key  []byte
}

// add takes an entry with and without the space around it: that is mostly a
// slip of the editor, but may be part of a password.
func (c *collector) add(line []byte) {
	entry := string(norm.NFC.Bytes(line))
	c.addExactly(entry)
	if trimmed := strings.TrimSpace(entry); trimmed != entry {
		c.addExactly(trimmed)
	}
}

func (c *collector) addExactly(entry string) {
	if c.form.holds(entry) {
		c.key = c.form.AppendKey(c.key[:0], entry)
		c.keys.Add(c.key)
	}
}
