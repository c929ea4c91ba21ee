package kvgroup

import (
	"bytes"
	"errors"
	"io"
	"os"
	"sync"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"
)

const (
	// MaxSize is the size of the largest document, in bytes as encoded.
	MaxSize = 4 << 20
	// MaxDepth is how deep groups may nest.
	MaxDepth = 64
	// maxEntries bounds the memory that a document can take.
	maxEntries = 1_000_000
	// bulkEntries is where a document goes to assemble. participle spends about
	// 1 KB and 7 µs on an entry, which makes 4 MiB of short ones a gigabyte.
	bulkEntries = 10_000
)

type documentNode struct {
	Entries []*entryNode `parser:"@@*"`
}

type entryNode struct {
	Pos     lexer.Position
	Key     string       `parser:"@Key?"`
	Name    string       `parser:"@Name?"`
	Value   string       `parser:"( @Value"`
	IsGroup bool         `parser:"| @Open"`
	Entries []*entryNode `parser:"  @@* Close )"`
}

var (
	buildGrammar sync.Once
	grammar      *participle.Parser[documentNode]
)

// Parse reads a whole document of either version, in any encoding that
// [NewTextReader] knows.
func Parse(data []byte) (Entries, error) {
	return Read(bytes.NewReader(data))
}

// Read is like [Parse] for a stream, of which it reads no more than [MaxSize].
func Read(r io.Reader) (Entries, error) {
	return parse(&roleLexer{scanner: newScanner(r, "")})
}

// ReadFile is like [Parse] for a file, whose path appears in positions.
func ReadFile(path string) (Entries, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	return parse(&roleLexer{scanner: newScanner(file, path)})
}

// ReadMessage reads one group and returns as soon as that closes, without
// waiting for the end of input. It may consume input beyond the group.
func ReadMessage(r io.Reader) (Entry, error) {
	entries, err := parse(&roleLexer{scanner: newScanner(r, ""), oneMessage: true})
	if err != nil {
		return Entry{}, err
	}
	return entries.Message()
}

// Message returns the root group of a document that holds one and nothing
// else, as every request and reply does.
func (es Entries) Message() (Entry, error) {
	switch {
	case len(es) == 0:
		return Entry{}, errors.New("the input is empty")
	case !es[0].IsGroup:
		return Entry{}, es[0].Errorf(`a message is one group, like "" "" = { … }`)
	case len(es) > 1:
		return Entry{}, es[1].Errorf("there is more text after the message's closing }")
	}
	return es[0], nil
}

func parse(l *roleLexer) (Entries, error) {
	if err := l.run(); err != nil {
		return nil, err
	}
	if l.entries >= bulkEntries {
		return assemble(l), nil
	}
	buildGrammar.Do(func() { grammar = participle.MustBuild[documentNode](participle.Lexer(definition{})) })
	tokens, err := lexer.Upgrade(&tokenFeed{roleLexer: l})
	if err != nil {
		return nil, err
	}
	document, err := grammar.ParseFromLexer(tokens)
	if err != nil {
		// participle's own text is dropped because it quotes the input.
		at := tokens.Peek().Pos
		return nil, errorAt(Position{l.scanner.pos.File, at.Line, at.Column}, "this is not KVGroup")
	}
	return toEntries(document.Entries, l.scanner.pos.File), nil
}

func toEntries(nodes []*entryNode, file string) Entries {
	if len(nodes) == 0 {
		return nil
	}
	entries := make(Entries, len(nodes))
	for i, node := range nodes {
		entries[i] = Entry{
			Key: node.Key, Name: node.Name, Value: node.Value, IsGroup: node.IsGroup,
			Entries: toEntries(node.Entries, file),
			Pos:     Position{file, node.Pos.Line, node.Pos.Column},
		}
	}
	return entries
}

// assemble gives what the grammar would for tokens that the lexer has accepted,
// in one allocation: the entries of open groups stack up from its front, and
// move to its back when their group closes.
func assemble(l *roleLexer) Entries {
	all := make(Entries, l.entries)
	stacked, back := 0, len(all)
	var open []int
	var next Entry
	for _, tok := range l.tokens {
		if tok.role == closeType {
			group := open[len(open)-1]
			if members := all[group+1 : stacked]; len(members) > 0 {
				all[group].Entries = all[back-len(members) : back : back]
				back -= copy(all[group].Entries, members)
			}
			open, stacked = open[:len(open)-1], group+1
			continue
		}
		if next.Pos.Line == 0 {
			next.Pos = Position{l.scanner.pos.File, int(tok.line), int(tok.column)}
		}
		switch tok.role {
		case keyType:
			next.Key = l.textOf(tok)
			continue
		case nameType:
			next.Name = l.textOf(tok)
			continue
		case openType:
			next.IsGroup, open = true, append(open, stacked)
		default:
			next.Value = l.textOf(tok)
		}
		all[stacked], next = next, Entry{}
		stacked++
	}
	return all[:stacked:stacked]
}
