package lines

import (
	"bytes"
	"iter"
)

// quoting undoes the quotes and columns of a CSV file. Both may also be part of
// a password, so they are removed only where a program would have put them.
type quoting struct {
	// always is set for a file whose every line is quoted, as Export-Csv writes.
	always bool
	// typed is set when Windows PowerShell's "#TYPE" line and the column's name come first.
	typed bool
	// emptyColumns are the separators that end every line.
	emptyColumns []byte
	// separator is in every line of what may be a table, and 0 otherwise.
	separator byte
	unquoted  []byte
}

// detectQuoting judges by the start of a file, which may be the whole of it.
func detectQuoting(start []byte, whole bool) quoting {
	typed := bytes.HasPrefix(start, []byte("#TYPE "))
	if typed {
		start = start[max(lineEnd(start), 0):]
	}
	lines, quoted := filledLines(start, whole), 0
	for line := range lines {
		if !isQuoted(line) {
			return quoting{emptyColumns: detectEmptyColumns(lines), separator: detectSeparator(lines)}
		}
		quoted++
	}
	return quoting{always: quoted >= 2, typed: typed && quoted >= 1}
}

// filledLines yields the lines that are complete and not blank.
func filledLines(start []byte, whole bool) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for rest := start; len(rest) > 0; {
			end := lineEnd(rest)
			if end < 0 {
				if !whole {
					return
				}
				end = len(rest)
			}
			if line := rest[:end]; !isBlank(line) && !yield(line) {
				return
			}
			rest = rest[min(end+1, len(rest)):]
		}
	}
}

func (q *quoting) isHeader(lineNumber int) bool { return q.typed && lineNumber <= 2 }

// read returns the likelier reading of a line and, if it has one, the other.
func (q *quoting) read(line []byte) (text, other []byte) {
	if q.separator == 0 {
		return q.unquote(line)
	}
	text = bytes.TrimSuffix(line, q.emptyColumns)
	if cell, isRow := firstCell(text, q.separator); isRow {
		if isQuoted(cell) {
			cell = q.withoutQuotes(cell)
		}
		return text, cell
	}
	if len(text) == len(line) {
		return q.unquote(line)
	}
	text, _ = q.unquote(text)
	return text, line
}

func (q *quoting) unquote(line []byte) (text, other []byte) {
	if !isQuoted(line) {
		return line, nil
	}
	unquoted := q.withoutQuotes(line)
	// Excel quotes only a cell that holds a quote or a separator.
	if q.always || bytes.ContainsAny(unquoted, `"`+columnSeparators) {
		return unquoted, line
	}
	return line, unquoted
}

func (q *quoting) withoutQuotes(cell []byte) []byte {
	q.unquoted = q.unquoted[:0]
	for i := 1; i < len(cell)-1; i++ {
		q.unquoted = append(q.unquoted, cell[i])
		if cell[i] == '"' {
			i++
		}
	}
	return q.unquoted
}

// isQuoted reports whether a line is one well-formed quoted CSV field.
func isQuoted(line []byte) bool {
	if len(line) < 2 || line[0] != '"' || line[len(line)-1] != '"' {
		return false
	}
	inner := line[1 : len(line)-1]
	return bytes.Count(inner, []byte(`"`)) == 2*bytes.Count(inner, []byte(`""`))
}
