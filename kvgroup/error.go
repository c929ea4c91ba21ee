package kvgroup

import "fmt"

// Position is a place in a document. Lines and columns count from 1, columns in
// code points. File is empty unless the text came from [ReadFile].
type Position struct {
	File         string
	Line, Column int
}

func (p Position) String() string {
	place := fmt.Sprintf("line %d, column %d", p.Line, p.Column)
	if p.File == "" {
		return place
	}
	return p.File + ": " + place
}

func (p Position) before(other Position) bool {
	return p.Line < other.Line || p.Line == other.Line && p.Column < other.Column
}

// Error is a fault at a place in a document.
type Error struct {
	Pos Position
	Err error
}

func (e *Error) Error() string {
	if e.Pos.Line == 0 {
		return e.Err.Error()
	}
	return e.Pos.String() + ": " + e.Err.Error()
}

func (e *Error) Unwrap() error { return e.Err }

// Errorf returns an [*Error] at the entry's position.
func (e Entry) Errorf(format string, args ...any) error {
	return errorAt(e.Pos, format, args...)
}

func errorAt(pos Position, format string, args ...any) error {
	return &Error{Pos: pos, Err: fmt.Errorf(format, args...)}
}
