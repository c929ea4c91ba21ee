package lines

import (
	"bytes"
	"iter"
)

// quoting undoes the quotes of a one-column CSV file. Quotes may also be part
// of a password, so they are removed only where a program would have put them.
type quoting struct {
	// always is set for a file whose every line is quoted, as Export-Csv writes.
	always bool
	// typed is set when Windows PowerShell's "#TYPE" line and the column's name come first.
	typed bool
	// emptyColumns are the separators that end every line.
	emptyColumns []byte
	unquoted     []byte
}

// detectQuoting judges by the start of a file, which may be the whole of it.
func detectQuoting(start []byte, whole bool) quoting {
	typed := bytes.HasPrefix(start, []byte("#TYPE "))
	if typed {
		start = start[max(lineEnd(start), 0):]
	}
	quoted := 0
	for line := range filledLines(start, whole) {
		if !isQuoted(line) {
			return quoting{emptyColumns: detectEmptyColumns(filledLines(start, whole))}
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

// detectEmptyColumns returns the separators in which all of several lines end.
// Excel saves them for cells beside the list that were once filled or formatted.
func detectEmptyColumns(lines iter.Seq[[]byte]) (separators []byte) {
	count := 0
	for line := range lines {
		last := line[len(line)-1]
		if last != ',' && last != ';' && last != '\t' {
			return nil
		}
		if count++; count == 1 {
			separators = line[len(bytes.TrimRight(line, string(last))):]
		}
		for !bytes.HasSuffix(line, separators) {
			separators = separators[1:]
		}
	}
	if count < 2 {
		return nil
	}
	return bytes.Clone(separators)
}

func (q *quoting) isHeader(lineNumber int) bool { return q.typed && lineNumber <= 2 }

// read returns the likelier reading of a line and, if it has one, the other.
func (q *quoting) read(line []byte) (text, other []byte) {
	if cell, padded := bytes.CutSuffix(line, q.emptyColumns); padded && len(q.emptyColumns) > 0 {
		text, _ = q.unquote(cell)
		return text, line
	}
	return q.unquote(line)
}

func (q *quoting) unquote(line []byte) (text, other []byte) {
	if !isQuoted(line) {
		return line, nil
	}
	q.unquoted = q.unquoted[:0]
	for i := 1; i < len(line)-1; i++ {
		q.unquoted = append(q.unquoted, line[i])
		if line[i] == '"' {
			i++
		}
	}
	// Excel quotes only a cell that holds a quote or a separator.
	if q.always || bytes.ContainsAny(q.unquoted, "\",;\t") {
		return q.unquoted, line
	}
	return line, q.unquoted
}

// isQuoted reports whether a line is one well-formed quoted CSV field.
func isQuoted(line []byte) bool {
	if len(line) < 2 || line[0] != '"' || line[len(line)-1] != '"' {
		return false
	}
	inner := line[1 : len(line)-1]
	return bytes.Count(inner, []byte(`"`)) == 2*bytes.Count(inner, []byte(`""`))
}
