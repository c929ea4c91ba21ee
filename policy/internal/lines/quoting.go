package lines

import "bytes"

// quoting undoes the quotes of a one-column CSV file. Quotes may also be part
// of a password, so they are removed only where a program would have put them.
type quoting struct {
	// always is set for a file whose every line is quoted, as Export-Csv writes.
	always bool
	// typed is set when Windows PowerShell's "#TYPE" line and the column's name come first.
	typed    bool
	unquoted []byte
}

// detectQuoting judges by the start of a file, which may be the whole of it.
func detectQuoting(start []byte, whole bool) quoting {
	typed := bytes.HasPrefix(start, []byte("#TYPE "))
	if typed {
		start = start[max(lineEnd(start), 0):]
	}
	quoted := 0
	for len(start) > 0 {
		end := lineEnd(start)
		if end < 0 {
			if !whole {
				break
			}
			end = len(start)
		}
		if line := start[:end]; isQuoted(line) {
			quoted++
		} else if !isBlank(line) {
			return quoting{}
		}
		start = start[min(end+1, len(start)):]
	}
	return quoting{always: quoted >= 2, typed: typed && quoted >= 1}
}

func (q *quoting) isHeader(lineNumber int) bool { return q.typed && lineNumber <= 2 }

// read returns the likelier reading of a line and, if it has one, the other.
func (q *quoting) read(line []byte) (text, other []byte) {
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
