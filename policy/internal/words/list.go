// Package words answers questions about word lists from compiled indexes.
//
// The built-in lists are embedded ready for use. An administrator's list is
// compiled when first used, kept in a cache folder and mapped from there, so a
// list's size costs nothing at start.
package words

import (
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"
	"unicode/utf8"

	"github.com/pwgate/pwgate/policy/internal/words/fst"
)

// List is one form of one list. It is safe for concurrent use and needs no
// closing. Its methods take text in NFC.
type List struct {
	form  Form
	fixed *index // of a built-in list
	file  *file  // of an administrator's
	// fallback is nil for a list that fails while its file is broken.
	fallback *fallback
}

// index is one compiled state of a list. If it is mapped, the mapping lasts as
// long as the index can be reached.
type index struct {
	graph  fst.Graph
	digest uint64 // of the file that it was compiled from
}

// Has reports whether text is an entry of at least minLength characters.
func (l *List) Has(text string, minLength int) (found bool, err error) {
	var space [128]byte
	key := l.form.AppendKey(space[:0], text)
	err = l.search(func(g *fst.Graph) {
		_, found = g.Get(key)
	})
	return found && utf8.RuneCount(key) >= minLength, err
}

// Within reports whether text contains an entry of at least minLength characters.
func (l *List) Within(text string, minLength int) (found bool, err error) {
	var space [128]byte
	key := l.form.AppendKey(space[:0], text)
	err = l.search(func(g *fst.Graph) {
		root := g.Root()
		for start := 0; start+minLength <= len(key) && !found; start++ {
			eachEntryAt(g, root, key, start, func(end int) {
				found = found || utf8.RuneCount(key[start:end]) >= minLength
			})
		}
	})
	return found, err
}

// eachEntryAt walks on from a node along text[start:], and calls visit with each
// offset at which an entry ends.
func eachEntryAt(g *fst.Graph, node fst.Node, text []byte, start int, visit func(end int)) {
	for end, ok := start, true; ok; end++ {
		if _, final := g.Final(node); final {
			visit(end)
		}
		if end == len(text) {
			return
		}
		node, _, ok = g.Step(node, text[end])
	}
}

// search runs a query on the list's present index, and once more on a new one
// if that turns out to be damaged.
func (l *List) search(query func(*fst.Graph)) error {
	if l.fixed != nil {
		query(&l.fixed.graph)
		return nil
	}
	current, err := l.fallback.cover(l.file.current())
	if err != nil || current.survives(query) {
		return err
	}
	if current, err = l.file.replace(current); err != nil || current.survives(query) {
		return err
	}
	return fmt.Errorf("word list %s: %w", l.file.path, fst.ErrDamaged)
}

// survives runs a query, and reports whether the index was whole. Reading a
// mapped file that has been cut short faults, which counts as damage too.
func (ix *index) survives(query func(*fst.Graph)) (whole bool) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil && !isDamage(cause) {
			panic(cause)
		}
	}()
	query(&ix.graph)
	runtime.KeepAlive(ix)
	return true
}

func isDamage(cause any) bool {
	err, _ := cause.(error)
	var fault runtime.Error
	return errors.Is(err, fst.ErrDamaged) || errors.As(err, &fault)
}
