package account

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/kvgroup"
)

const (
	maxImportBytes = 256 << 20
	// maxLinesAboveHeader allows for a title, Excel's sep= and PowerShell's #TYPE.
	maxLinesAboveHeader = 10
)

// A table is a CSV file from its header on.
type table struct {
	header []string
	reader *csv.Reader
	// linesAbove is how many lines the reader has not seen.
	linesAbove int
}

func openTable(file io.Reader, encoding string) (*table, error) {
	text, err := readText(file, encoding)
	if err != nil {
		return nil, err
	}
	for above := 0; above <= maxLinesAboveHeader && len(text) > 0; above++ {
		line, rest, _ := bytes.Cut(text, []byte("\n"))
		if separator, found := headerSeparator(line); found {
			t := &table{reader: newCSVReader(text, separator), linesAbove: above}
			t.header, err = t.reader.Read()
			t.header = trimCells(t.header)
			return t, err
		}
		text = rest
	}
	return nil, store.Invalidf("found no header with a column of user IDs\nhint: begin the file with a line such as id,name,email; the first may also be called %s",
		strings.Join(idColumns()[1:], ", "))
}

// headerSeparator finds the separator that makes the line a header.
func headerSeparator(line []byte) (separator rune, found bool) {
	most := 0
	for _, candidate := range ",;\t|" {
		cells, err := newCSVReader(line, candidate).Read()
		if err == nil && len(cells) > most && slices.ContainsFunc(trimCells(cells), isIDColumn) {
			separator, most = candidate, len(cells)
		}
	}
	return separator, most > 0
}

func newCSVReader(text []byte, separator rune) *csv.Reader {
	reader := csv.NewReader(bytes.NewReader(text))
	reader.Comma, reader.FieldsPerRecord, reader.TrimLeadingSpace = separator, -1, separator != '\t'
	return reader
}

// readText returns a file as UTF-8 with \n at the end of its lines.
func readText(file io.Reader, encoding string) ([]byte, error) {
	text, err := io.ReadAll(io.LimitReader(kvgroup.NewTextReader(file), maxImportBytes+1))
	switch {
	case err != nil:
		return nil, store.Invalidf("reading the file: %w", err)
	case len(text) > maxImportBytes:
		return nil, store.Invalidf("the file is larger than %d MiB\nhint: split it", maxImportBytes>>20)
	case bytes.HasPrefix(text, []byte("PK\x03\x04")) || bytes.HasPrefix(text, []byte("\xd0\xcf\x11\xe0")):
		return nil, store.Invalidf("this is a workbook or an archive, not CSV\nhint: in Excel, save it as \"CSV UTF-8\"")
	}
	if name := squeeze(encoding); name != "" && name != "utf8" {
		codePage := findCodePage(name)
		if codePage == nil {
			return nil, store.Invalidf("unknown encoding %.40q\nhint: try windows-1252, windows-1250, iso-8859-2, cp850 or macintosh", encoding)
		}
		if !utf8.Valid(text) {
			if text, err = codePage.NewDecoder().Bytes(text); err != nil {
				return nil, store.Invalidf("the file is not %s", encoding)
			}
		}
	}
	// A DOS end-of-file mark goes, and so do the marks of files that were joined.
	text = bytes.TrimRight(text, "\x1a")
	for _, swap := range [][2]string{{"\r\r\n", "\n"}, {"\r\n", "\n"}, {"\r", "\n"}, {"\n\ufeff", "\n"}} {
		if bytes.Contains(text, []byte(swap[0])) {
			text = bytes.ReplaceAll(text, []byte(swap[0]), []byte(swap[1]))
		}
	}
	number := 0
	for line := range bytes.Lines(text) {
		if number++; !utf8.Valid(line) {
			return nil, store.Invalidf("line %d is not UTF-8\nhint: save the file as \"CSV UTF-8\", or name its code page, such as --encoding windows-1252", number)
		}
	}
	return text, nil
}

// findCodePage knows the single-byte encodings. The full index of names would
// slow the start of every command.
func findCodePage(name string) *charmap.Charmap {
	short := strings.NewReplacer("windowscodepage", "cp", "ibmcodepage", "cp", "windows", "cp", "latin1", "iso88591", "macroman", "macintosh")
	for _, known := range charmap.All {
		if codePage, ok := known.(*charmap.Charmap); ok && short.Replace(squeeze(codePage.String())) == short.Replace(name) {
			return codePage
		}
	}
	return nil
}

// next returns the next row that holds a user, with as many cells as the header.
func (t *table) next() (cells []string, line int, err error) {
	for {
		cells, err = t.reader.Read()
		if fault, ok := errors.AsType[*csv.ParseError](err); ok {
			return nil, t.linesAbove + fault.StartLine, store.Invalidf("%w\nhint: put a cell that holds a quote in quotes, and double that quote", fault.Err)
		} else if err != nil {
			return nil, 0, err
		}
		line, _ = t.reader.FieldPos(0)
		line, cells = line+t.linesAbove, trimCells(cells)
		// Joining two exports repeats the header and PowerShell's line above it.
		if filled(cells) == 0 || slices.Equal(cells, t.header) || strings.HasPrefix(cells[0], "#TYPE ") {
			continue
		}
		if len(cells) < filled(t.header) || filled(cells) > len(t.header) {
			return nil, line, store.Invalidf("the row has %d cells and the header %d\nhint: put a cell that holds the separator in quotes", len(cells), len(t.header))
		}
		return append(cells, make([]string, len(t.header))...)[:len(t.header)], line, nil
	}
}

// filled counts cells up to the last that is not empty.
func filled(cells []string) int {
	n := len(cells)
	for n > 0 && cells[n-1] == "" {
		n--
	}
	return n
}

func trimCells(cells []string) []string {
	for i, cell := range cells {
		cells[i] = strings.TrimSpace(cell)
	}
	return cells
}
