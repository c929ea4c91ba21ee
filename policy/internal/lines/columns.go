package lines

import (
	"bytes"
	"iter"
	"strings"
)

const columnSeparators = "\t;,"

// detectEmptyColumns returns the separators in which all of several lines end.
// Excel saves them for cells beside the list that were once filled or formatted.
func detectEmptyColumns(lines iter.Seq[[]byte]) (separators []byte) {
	count := 0
	for line := range lines {
		last := line[len(line)-1]
		if strings.IndexByte(columnSeparators, last) < 0 {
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

// detectSeparator returns the separator that all of several lines have, or 0.
func detectSeparator(lines iter.Seq[[]byte]) byte {
	for _, separator := range []byte(columnSeparators) {
		count := 0
		for line := range lines {
			if _, found := firstCell(line, separator); !found {
				count = 0
				break
			}
			count++
		}
		if count >= 2 {
			return separator
		}
	}
	return 0
}

// firstCell returns what stands before the first separator outside quotes.
func firstCell(line []byte, separator byte) (cell []byte, found bool) {
	inQuotes := false
	for i, b := range line {
		if b == separator && !inQuotes {
			return line[:i], true
		}
		if b == '"' && line[0] == '"' {
			inQuotes = !inQuotes
		}
	}
	return nil, false
}
