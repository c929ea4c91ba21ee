// Package lines reads lists of one entry a line, as people save them.
//
// It takes any line end, byte-order marks, UTF-8, UTF-16, UTF-32 and
// Windows-1252, skips blank lines and undoes a spreadsheet's quoting. A line
// that cannot be read is reported by its number and the stream goes on. Memory
// use does not depend on the input.
package lines

import (
	"bytes"
	"errors"
	"io"

	"github.com/pwgate/pwgate/kvgroup"
)

// MaxBytes is the length of the longest line that is read: 1,024 characters of
// any script fit.
const MaxBytes = 4096

const bufferSize = 64 << 10

// Line is one entry of a list. Its slices are valid until the next call of Scan.
type Line struct {
	// Number counts from 1, blank lines included, as an editor does.
	Number int
	// Text is the entry in UTF-8. Spaces around it are kept.
	Text []byte
	// Other is the line's second reading, if it has one: with quotes or empty
	// columns where Text is without, the reverse, or the first cell of a table's
	// row. A list of what is forbidden should hold both.
	Other []byte
	// Err says why the line could not be read. It never quotes the line.
	Err error
}

// The reasons for which a line cannot be read.
var (
	ErrTooLong     error = fault("longer than 4096 bytes")
	ErrUndecodable error = fault("not text in UTF-8, UTF-16 or Windows-1252")
)

// ErrNotText ends the stream of a file that is an archive or a workbook.
var ErrNotText error = fault("this is a workbook or a compressed file, not a text file" +
	"\nhint: unpack it, or save it as text with one entry a line")

type fault string

func (f fault) Error() string { return string(f) }

// Scanner steps through the entries of a list.
type Scanner struct {
	source  io.Reader
	buffer  []byte
	unread  []byte
	readErr error
	afterCR bool // the last line ended in CR, so an LF now belongs to it

	quoting quoting
	line    Line
	decoded []byte
}

// NewScanner returns a scanner of the list in r.
func NewScanner(r io.Reader) *Scanner {
	return &Scanner{source: kvgroup.NewTextReader(r)}
}

// Scan moves to the next line that is not blank, and reports whether there is one.
func (s *Scanner) Scan() bool {
	if s.buffer == nil {
		s.start()
	}
	for {
		raw, tooLong, ok := s.nextRaw()
		if !ok {
			return false
		}
		s.line = Line{Number: s.line.Number + 1}
		if tooLong {
			s.line.Err = ErrTooLong
			return true
		}
		text, err := s.decode(raw)
		if err != nil {
			s.line.Err = err
			return true
		}
		if isBlank(text) || s.quoting.isHeader(s.line.Number) {
			continue
		}
		if s.line.Text, s.line.Other = s.quoting.read(text); len(s.line.Text) > 0 {
			return true
		}
	}
}

// Line returns the line that Scan found.
func (s *Scanner) Line() Line { return s.line }

// Err returns the error that ended the stream early, if any.
func (s *Scanner) Err() error {
	if errors.Is(s.readErr, io.EOF) {
		return nil
	}
	return s.readErr
}

// start fills the whole buffer, so that what is concluded from the beginning of
// the input does not depend on how a pipe delivers it.
func (s *Scanner) start() {
	s.buffer = make([]byte, bufferSize)
	for len(s.unread) < bufferSize && s.readErr == nil {
		s.fill()
	}
	if isArchive(s.unread) {
		s.unread, s.readErr = nil, ErrNotText
		return
	}
	s.quoting = detectQuoting(s.unread, s.readErr != nil)
}

func (s *Scanner) fill() {
	kept := copy(s.buffer, s.unread)
	n, err := s.source.Read(s.buffer[kept:])
	s.unread, s.readErr = s.buffer[:kept+n], err
}

// nextRaw returns the bytes up to the next line end.
func (s *Scanner) nextRaw() (raw []byte, tooLong, ok bool) {
	for {
		if s.afterCR && len(s.unread) > 0 {
			s.afterCR = false
			s.unread = bytes.TrimPrefix(s.unread, []byte{'\n'})
		}
		if end := lineEnd(s.unread); end >= 0 {
			raw, s.afterCR, s.unread = s.unread[:end], s.unread[end] == '\r', s.unread[end+1:]
			return raw, tooLong || end > MaxBytes, true
		}
		if len(s.unread) > MaxBytes {
			s.unread, tooLong = nil, true
		}
		if s.readErr != nil {
			// What stands before a failed read may be half a line.
			raw, s.unread = s.unread, nil
			return raw, tooLong, s.Err() == nil && (tooLong || len(raw) > 0)
		}
		s.fill()
	}
}

func lineEnd(text []byte) int {
	for i, b := range text {
		if b <= '\r' && (b == '\n' || b == '\r') {
			return i
		}
	}
	return -1
}

// isBlank also counts the Ctrl-Z with which DOS tools end a file.
func isBlank(text []byte) bool {
	for _, b := range text {
		if b != ' ' && b != '\t' && b != 0x1a {
			return false
		}
	}
	return true
}

// isArchive knows the signatures of zip (which .xlsx is), gzip, xz, zstd, 7z and .xls.
func isArchive(start []byte) bool {
	for _, signature := range [...]string{
		"PK\x03\x04", "\x1f\x8b\x08", "\xfd7zXZ\x00", "\x28\xb5\x2f\xfd", "7z\xbc\xaf\x27\x1c", "\xd0\xcf\x11\xe0",
	} {
		if bytes.HasPrefix(start, []byte(signature)) {
			return true
		}
	}
	return false
}
