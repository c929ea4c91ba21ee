package kvgroup

import (
	"bytes"
	"io"
	"math"
	"strings"
)

// Format reads a document and writes it tidily in the given version, keeping
// its comments and the blank lines between entries. Version 0 keeps the
// document's own.
func Format(r io.Reader, version Version) ([]byte, error) {
	l := &roleLexer{scanner: newScanner(r, "")}
	l.scanner.keepComments = true
	entries, err := parse(l)
	if err != nil {
		return nil, err
	}
	source := &layout{comments: l.scanner.comments}
	for _, tok := range l.tokens {
		if tok.role == closeType {
			source.closers = append(source.closers, Position{Line: int(tok.line), Column: int(tok.column)})
		}
	}
	declared := source.takeHeader()
	switch {
	case version != 0:
	case declared != 0:
		version = declared
	case l.sawTerminator:
		version = V2
	default:
		version = V1
	}
	w := writer{version: version, layout: source}
	if version == V2 || declared != 0 {
		w.out = append(w.out, version.header()...)
	}
	return w.document(entries)
}

// layout is what remains to be written of a source's comments and braces.
type layout struct {
	comments []comment
	closers  []Position
	// line is the last source line written, or 0.
	line int
}

func (l *layout) takeHeader() Version {
	if len(l.comments) == 0 || l.comments[0].trailing {
		return 0
	}
	for _, version := range []Version{V1, V2} {
		if strings.EqualFold(strings.Trim(l.comments[0].text, "# \t"), strings.Trim(version.header(), "# \n")) {
			l.line = l.comments[0].pos.Line
			l.comments = l.comments[1:]
			return version
		}
	}
	return 0
}

func (w *writer) beforeEntry(e Entry, depth int) {
	if w.layout != nil {
		w.commentsBefore(e.Pos, depth)
		w.advanceTo(e.Pos.Line)
		w.layout.line += strings.Count(e.Key+e.Name+e.Value, "\n")
	}
}

func (w *writer) beforeClose(depth int) {
	if w.layout != nil {
		closer := w.layout.closers[0]
		w.layout.closers = w.layout.closers[1:]
		w.commentsBefore(closer, depth)
		w.layout.line = closer.Line
	}
}

func (w *writer) remainingComments() {
	if w.layout != nil {
		w.commentsBefore(Position{Line: math.MaxInt}, 0)
	}
}

func (w *writer) commentsBefore(pos Position, depth int) {
	for len(w.layout.comments) > 0 && w.layout.comments[0].pos.before(pos) {
		next := w.layout.comments[0]
		w.layout.comments = w.layout.comments[1:]
		if next.trailing {
			w.out = append(bytes.TrimSuffix(w.out, []byte("\n")), ' ')
			w.layout.line = next.pos.Line
		} else {
			w.advanceTo(next.pos.Line)
			w.indent(depth)
		}
		w.out = append(w.out, strings.TrimSpace(next.text)+"\n"...)
	}
}

// advanceTo writes one blank line where the source had any.
func (w *writer) advanceTo(line int) {
	if w.layout.line > 0 && line > w.layout.line+1 {
		w.out = append(w.out, '\n')
	}
	w.layout.line = line
}
