package kvgroup

import (
	"bufio"
	"errors"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Besides these two, a token's kind is one of the characters { } = and ;.
const (
	endOfInput rune = -1
	textToken  rune = -2
)

const byteOrderMark = '\uFEFF'

type token struct {
	kind rune
	text string
	pos  Position
}

type comment struct {
	text string
	pos  Position
	// trailing is set when a token stands before the comment on its line.
	trailing bool
}

// scanner cuts text into tokens. It reads no further than the token it returns
// needs, which lets a plugin answer while its input is still open.
type scanner struct {
	input *bufio.Reader
	// pos is the position of the next character.
	pos         Position
	afterReturn bool
	tokenLine   int
	text        []byte

	keepComments bool
	comments     []comment
}

func newScanner(r io.Reader, file string) *scanner {
	return &scanner{
		input: bufio.NewReader(NewTextReader(&sizeLimiter{source: r})),
		pos:   Position{File: file, Line: 1, Column: 1},
	}
}

func (s *scanner) next() (token, error) {
	for {
		start := s.pos
		char, err := s.take()
		switch {
		case err != nil:
			return token{}, err
		case isSpace(char):
		case char == '#':
			if err := s.skipComment(start); err != nil {
				return token{}, err
			}
		default:
			tok, err := s.finishToken(char, start)
			s.tokenLine = s.pos.Line
			return tok, err
		}
	}
}

func (s *scanner) finishToken(first rune, start Position) (token, error) {
	var err error
	s.text = s.text[:0]
	switch first {
	case endOfInput, '{', '}', '=', ';':
		return token{kind: first, pos: start}, nil
	case '"':
		err = s.scanQuoted(start)
	default:
		err = s.scanBare(first, start)
	}
	return token{kind: textToken, text: string(s.text), pos: start}, err
}

func (s *scanner) scanQuoted(start Position) error {
	for {
		char, err := s.take()
		switch {
		case err != nil:
			return err
		case char == '"':
			return nil
		case char == endOfInput:
			if strings.ContainsFunc(string(s.text), isTypographicQuote) {
				return errorAt(start, "this string is never closed\nhint: %s", straightQuotes)
			}
			return errorAt(start, "this string is never closed\nhint: the input may be cut off; a backslash at the end of a string is written \\\\")
		case char == '\\':
			if char, err = s.escaped(); err != nil {
				return err
			}
		}
		s.text = utf8.AppendRune(s.text, char)
	}
}

// escaped returns the character that the backslash just read stands for.
func (s *scanner) escaped() (rune, error) {
	char, err := s.peek()
	if err == nil && (char == '\\' || char == '"') {
		return s.take()
	}
	return '\\', err
}

const straightQuotes = `typographic quotes can't stand in for "; retype them in a plain text editor`

func (s *scanner) scanBare(char rune, start Position) error {
	if isTypographicQuote(char) {
		return errorAt(start, straightQuotes)
	}
	for {
		if char == 0 {
			return errorAt(start, "a NUL character stands outside a string\nhint: this is not text, or it is UTF-32 without a byte-order mark")
		}
		s.text = utf8.AppendRune(s.text, char)
		following, err := s.peek()
		if err != nil || endsBareToken(following) {
			return err
		}
		if char, err = s.take(); err != nil {
			return err
		}
	}
}

func (s *scanner) skipComment(start Position) error {
	s.text = append(s.text[:0], '#')
	for {
		char, err := s.take()
		if err != nil {
			return err
		}
		if char == endOfInput || char == '\n' || char == '\r' {
			break
		}
		s.text = utf8.AppendRune(s.text, char)
	}
	if s.keepComments {
		s.comments = append(s.comments, comment{string(s.text), start, start.Line == s.tokenLine})
	}
	return nil
}

func (s *scanner) read() (rune, error) {
	char, size, err := s.input.ReadRune()
	switch {
	case errors.Is(err, io.EOF):
		return endOfInput, nil
	case err != nil:
		return 0, &Error{Pos: s.pos, Err: err}
	case char == utf8.RuneError && size == 1:
		return 0, errorAt(s.pos, "the text is not valid UTF-8, UTF-16 or UTF-32\nhint: save it as UTF-8, not in an ANSI code page")
	}
	return char, nil
}

func (s *scanner) peek() (rune, error) {
	char, err := s.read()
	if err != nil || char == endOfInput {
		return char, err
	}
	return char, s.input.UnreadRune()
}

func (s *scanner) take() (rune, error) {
	char, err := s.read()
	switch {
	case err != nil, char == endOfInput:
	case char == '\n' && s.afterReturn:
	case char == '\n', char == '\r':
		s.pos.Line++
		s.pos.Column = 1
	default:
		s.pos.Column++
	}
	s.afterReturn = char == '\r'
	return char, err
}

// isSpace counts a stray byte-order mark too: joining two files leaves one.
func isSpace(char rune) bool {
	return unicode.IsSpace(char) || char == byteOrderMark
}

func endsBareToken(char rune) bool {
	switch char {
	case endOfInput, '{', '}', '=', ';', '"':
		return true
	}
	return isSpace(char)
}

func isTypographicQuote(char rune) bool {
	return strings.ContainsRune("“”„‟‘’‚«»＂", char)
}

var errTooLarge = errors.New("the document is larger than 4 MiB")

type sizeLimiter struct {
	source io.Reader
	total  int
}

// Read delivers every byte within the limit before it fails, so a message that
// ends there is accepted whatever follows it.
func (l *sizeLimiter) Read(p []byte) (int, error) {
	if l.total > MaxSize {
		return 0, errTooLarge
	}
	n, err := l.source.Read(p[:min(len(p), max(MaxSize-l.total, 1))])
	if l.total += n; l.total > MaxSize {
		return 0, errTooLarge
	}
	return n, err
}
