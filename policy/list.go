package policy

import (
	"io"

	"github.com/pwgate/pwgate/policy/internal/lines"
)

// ListScanner reads a list of passwords or words, one a line, as people save
// it: any line end, byte-order marks, UTF-8, UTF-16, Windows-1252, blank lines
// and a spreadsheet's quoting. It streams in constant memory.
//
// It serves pwgate's own packages, and is not part of the kept API.
type ListScanner struct{ lines *lines.Scanner }

// NewListScanner returns a scanner of the list in r.
//
// It serves pwgate's own packages, and is not part of the kept API.
func NewListScanner(r io.Reader) *ListScanner { return &ListScanner{lines.NewScanner(r)} }

// Scan moves to the next line that is not blank, and reports whether there is one.
func (s *ListScanner) Scan() bool { return s.lines.Scan() }

// Entry returns the current line in UTF-8, valid until the next Scan. An error
// means that this line is over-long or undecodable; scanning can go on.
func (s *ListScanner) Entry() ([]byte, error) {
	line := s.lines.Line()
	return line.Text, line.Err
}

// Number returns the current line's number, counted from 1.
func (s *ListScanner) Number() int { return s.lines.Line().Number }

// Err returns the error that ended the list early, if any.
func (s *ListScanner) Err() error { return s.lines.Err() }
