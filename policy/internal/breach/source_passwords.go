package breach

import (
	"bytes"
	"context"
	"fmt"

	"golang.org/x/text/unicode/norm"

	"github.com/pwgate/pwgate/policy/internal/lines"
)

// suspectRows is how far a list is searched for hashes, which may follow a heading.
// Further on, one is taken for the debris that leaked lists have.
const suspectRows = 8

// passwordList is a stream of passwords, one a line. Its position counts lines.
// Entries are stored in NFC, which is among the forms that a look-up tries.
type passwordList struct{ *stream }

func (l passwordList) read(ctx context.Context, b *builder) error {
	at := &b.keys.cursor
	at.Hash = SHA1
	b.reportReading(at.Done, l.size)
	list := lines.NewScanner(l.Reader)
	for list.Scan() {
		line := list.Line()
		switch {
		case line.Err != nil && b.Skipped == nil:
			return lineError(b.Source, int64(line.Number), line.Err)
		case line.Err != nil:
			b.Skipped(line.Number, line.Err)
		case int64(line.Number) > at.Position:
			at.Position = int64(line.Number)
			if err := l.add(ctx, b, line); err != nil {
				return err
			}
		}
	}
	if err := list.Err(); err != nil {
		return fmt.Errorf("%s: %w", b.Source, err)
	}
	return nil
}

func (l passwordList) add(ctx context.Context, b *builder, line lines.Line) error {
	if b.keys.cursor.Rows < suspectRows && isHashRow(line.Text) {
		return fmt.Errorf("%s holds HASH:COUNT rows, not passwords\nhint: leave out --plain", b.Source)
	}
	// Quotes and surrounding spaces may be the password's or the editor's, so both readings go in.
	readings := [...][]byte{line.Text, line.Other, nil}
	if trimmed := bytes.TrimSpace(line.Text); len(trimmed) < len(line.Text) {
		readings[2] = trimmed
	}
	for _, password := range readings {
		if len(password) > 0 {
			b.keys.add(SHA1.key(norm.NFC.Bytes(password)), true)
		}
	}
	if b.checkpointDue() {
		return b.checkpoint(ctx, l.offset(), l.size)
	}
	return nil
}

// isHashRow catches the mishap that would give an index of no real password at all.
func isHashRow(line []byte) bool {
	for _, parser := range [...]rowParser{{}, {suffixes: true}} {
		if r, err := parser.parse(line); err == nil && r.digits != nil {
			return true
		}
	}
	return false
}
