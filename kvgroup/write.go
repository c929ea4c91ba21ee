package kvgroup

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"
)

// Version is a way to write KVGroup.
type Version int

const (
	// V1 quotes everything and names every group. It is the form on the wire.
	V1 Version = 1
	// V2 quotes only where needed and ends entries with a semicolon.
	V2 Version = 2
)

func (v Version) header() string {
	return fmt.Sprintf("# KVGROUP-V%d.0\n", v)
}

// Marshal writes entries as UTF-8. [V2] starts with its header comment. Text
// that is not UTF-8, and a document too large or too deep to be read back, are
// errors.
func Marshal(entries Entries, version Version) ([]byte, error) {
	w := writer{version: version}
	if version == V2 {
		w.out = append(w.out, version.header()...)
	}
	return w.document(entries)
}

type writer struct {
	version Version
	out     []byte
	// layout is set when a source's comments and blank lines are carried over.
	layout *layout
}

func (w *writer) document(entries Entries) ([]byte, error) {
	if w.version != V1 && w.version != V2 {
		return nil, fmt.Errorf("there is no KVGroup version %d", w.version)
	}
	if err := w.entries(entries, 0); err != nil {
		return nil, err
	}
	w.remainingComments()
	if bytes.HasPrefix(w.out, []byte("\"\x00")) {
		// On its own, this start would be taken for UTF-16.
		w.out = append([]byte(w.version.header()), w.out...)
	}
	if len(w.out) > MaxSize {
		return nil, errTooLarge
	}
	return w.out, nil
}

func (w *writer) entries(entries Entries, depth int) error {
	for _, e := range entries {
		if !utf8.ValidString(e.Key) || !utf8.ValidString(e.Name) || !utf8.ValidString(e.Value) {
			return errors.New("an entry holds text that is not valid UTF-8")
		}
		w.beforeEntry(e, depth)
		w.indent(depth)
		w.head(e)
		if !e.IsGroup {
			w.text(e.Value)
		} else if err := w.group(e, depth); err != nil {
			return err
		}
		if w.version == V2 {
			w.out = append(w.out, ';')
		}
		w.out = append(w.out, '\n')
	}
	return nil
}

func (w *writer) head(e Entry) {
	named := e.IsGroup && (e.Name != "" || w.version == V1)
	if w.version == V2 && e.Key == "" && !named {
		return
	}
	w.text(e.Key)
	if named {
		w.out = append(w.out, ' ')
		w.text(e.Name)
	}
	w.out = append(w.out, " = "...)
}

func (w *writer) group(e Entry, depth int) error {
	if depth == MaxDepth {
		return fmt.Errorf("groups are nested more than %d levels deep", MaxDepth)
	}
	w.out = append(w.out, "{\n"...)
	if err := w.entries(e.Entries, depth+1); err != nil {
		return err
	}
	w.beforeClose(depth + 1)
	w.indent(depth)
	w.out = append(w.out, '}')
	return nil
}

func (w *writer) indent(depth int) {
	w.out = append(w.out, bytes.Repeat([]byte("  "), depth)...)
}

func (w *writer) text(text string) {
	if w.version == V2 && text != "" && !strings.ContainsFunc(text, needsQuotes) {
		w.out = append(w.out, text...)
		return
	}
	w.out = append(w.out, '"')
	for _, b := range []byte(text) {
		if b == '"' || b == '\\' {
			w.out = append(w.out, '\\')
		}
		w.out = append(w.out, b)
	}
	w.out = append(w.out, '"')
}

// needsQuotes is stricter than the reader, so that other readers agree.
func needsQuotes(char rune) bool {
	plain := 'a' <= char && char <= 'z' || 'A' <= char && char <= 'Z' || '0' <= char && char <= '9'
	return !plain && !strings.ContainsRune("_-.!", char)
}
