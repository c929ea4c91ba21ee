package kvgroup

import (
	"errors"
	"io"
	"strings"

	"github.com/alecthomas/participle/v2/lexer"
)

// The token types that the grammar sees. A text gets its role from what
// follows it, so the grammar never has to look ahead.
const (
	keyType lexer.TokenType = iota
	nameType
	valueType
	openType
	closeType
)

// maxTokens allows each entry a key, a name and two braces.
const maxTokens = 4 * maxEntries

// lexed is a token in a third of the room that participle's take, and without a
// pointer for the collector to follow: a document that is refused at its last
// line should not cost much.
type lexed struct {
	// start and end place the token's text in the lexer's.
	start, end   int32
	line, column int32
	role         lexer.TokenType
}

// roleLexer gives the scanner's tokens their roles and enforces the limits.
//
// It refuses every malformed document itself, because the parser would recurse
// without bound, and because the parser's errors quote the input.
type roleLexer struct {
	scanner *scanner
	// oneMessage stops the lexer when the first top-level group closes.
	oneMessage bool

	tokens  []lexed
	text    strings.Builder
	entries int
	// texts holds those read since the last entry ended.
	texts []token
	// assigning is set while the = at equalsAt waits for its value or group.
	assigning bool
	equalsAt  Position
	open      []Position
	// sawTerminator is the mark of version 2.
	sawTerminator bool
	// curlyString is the first string that holds a typographic quote. One that
	// was meant to end there makes the error surface much later.
	curlyString *Position
}

func (l *roleLexer) run() error {
	for {
		tok, err := l.scanner.next()
		if err == nil {
			err = l.accept(tok)
		}
		if err != nil {
			return l.withQuoteHint(err)
		}
		if tok.kind == endOfInput || l.oneMessage && tok.kind == '}' && len(l.open) == 0 {
			return nil
		}
	}
}

func (l *roleLexer) withQuoteHint(err error) error {
	var placed *Error
	if l.curlyString == nil || !errors.As(err, &placed) || errors.Is(err, errTooLarge) {
		return err
	}
	return errorAt(placed.Pos, "%w\nhint: see the string in line %d: %s", placed.Err, l.curlyString.Line, straightQuotes)
}

func (l *roleLexer) accept(tok token) error {
	if l.entries >= maxEntries {
		return errorAt(tok.pos, "the document has a million entries or more")
	}
	switch tok.kind {
	case textToken:
		return l.acceptText(tok)
	case '=':
		return l.acceptEquals(tok)
	case '{':
		return l.acceptOpen(tok)
	}
	if tok.kind == endOfInput && len(l.open) > 0 {
		return errorAt(l.open[len(l.open)-1], "this group is never closed\nhint: a } is missing, or the input is cut off")
	}
	if err := l.endEntry(); err != nil {
		return err
	}
	switch tok.kind {
	case ';':
		l.sawTerminator = true
	case '}':
		if len(l.open) == 0 {
			return errorAt(tok.pos, "this } closes no group")
		}
		l.open = l.open[:len(l.open)-1]
		l.emit(closeType, tok)
	}
	return nil
}

func (l *roleLexer) acceptText(tok token) error {
	if l.curlyString == nil && strings.ContainsAny(tok.text, "“”") {
		l.curlyString = new(tok.pos)
	}
	if !l.assigning {
		if len(l.texts) == 2 {
			return l.strayText()
		}
		l.texts = append(l.texts, tok)
		return nil
	}
	if len(l.texts) == 2 {
		return errorAt(l.texts[0].pos, "only a group can have both a key and a name\nhint: write key name = { value = …; }; %s", quoteHint)
	}
	l.emitHead()
	l.emit(valueType, tok)
	return nil
}

func (l *roleLexer) acceptEquals(tok token) error {
	if l.assigning || len(l.texts) == 0 {
		return errorAt(tok.pos, "this = has no key before it\nhint: a value may be missing just before, or one that holds = needs quotes")
	}
	l.assigning, l.equalsAt = true, tok.pos
	return nil
}

func (l *roleLexer) acceptOpen(tok token) error {
	if !l.assigning && len(l.texts) > 0 {
		return errorAt(tok.pos, "an = is missing before this {")
	}
	if len(l.open) == MaxDepth {
		return errorAt(tok.pos, "groups are nested more than %d levels deep", MaxDepth)
	}
	l.open = append(l.open, tok.pos)
	l.emitHead()
	l.emit(openType, tok)
	return nil
}

// endEntry handles what waits when a ; or } or the end of input arrives.
func (l *roleLexer) endEntry() error {
	switch {
	case l.assigning:
		return errorAt(l.equalsAt, "this = has no value after it\nhint: an empty value is written \"\"")
	case len(l.texts) == 2:
		return l.strayText()
	case len(l.texts) == 1:
		l.emit(valueType, l.texts[0])
		l.texts = l.texts[:0]
	}
	return nil
}

const quoteHint = `text with spaces needs quotes, and a quote inside them is written \"`

func (l *roleLexer) strayText() error {
	return errorAt(l.texts[0].pos, "expected = or ; after this text\nhint: %s", quoteHint)
}

func (l *roleLexer) emitHead() {
	for i, text := range l.texts {
		l.emit(keyType+lexer.TokenType(i), text)
	}
	l.texts, l.assigning = l.texts[:0], false
}

func (l *roleLexer) emit(role lexer.TokenType, tok token) {
	if role == valueType || role == openType {
		l.entries++
	}
	if len(l.tokens) == cap(l.tokens) && l.entries >= bulkEntries {
		// Room for the largest document costs nothing until it is written to, while
		// growing step by step would write every token several times.
		l.tokens = append(make([]lexed, 0, maxTokens), l.tokens...)
	}
	start := l.text.Len()
	l.text.WriteString(tok.text)
	l.tokens = append(l.tokens, lexed{int32(start), int32(l.text.Len()), int32(tok.pos.Line), int32(tok.pos.Column), role})
}

func (l *roleLexer) textOf(tok lexed) string { return l.text.String()[tok.start:tok.end] }

// tokenFeed hands lexed tokens to participle.
type tokenFeed struct {
	*roleLexer
	next int
}

func (f *tokenFeed) Next() (lexer.Token, error) {
	if f.next == len(f.tokens) {
		return lexer.EOFToken(lexer.Position{}), nil
	}
	tok := f.tokens[f.next]
	f.next++
	return lexer.Token{Type: tok.role, Value: f.textOf(tok), Pos: lexer.Position{Line: int(tok.line), Column: int(tok.column)}}, nil
}

// definition describes the lexer to participle.
type definition struct{}

func (definition) Symbols() map[string]lexer.TokenType {
	return map[string]lexer.TokenType{
		"EOF": lexer.EOF, "Key": keyType, "Name": nameType, "Value": valueType, "Open": openType, "Close": closeType,
	}
}

func (definition) Lex(file string, r io.Reader) (lexer.Lexer, error) {
	l := &roleLexer{scanner: newScanner(r, file)}
	err := l.run()
	return &tokenFeed{roleLexer: l}, err
}
