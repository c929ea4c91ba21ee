package kvgroup

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"unicode/utf16"
	"unicode/utf8"
)

// undecodable stands in for a broken UTF-16 or UTF-32 sequence. It is valid in
// neither UTF-8 nor Windows-1252, so no later step can mistake it for text, as
// it could the U+FFFD that the usual decoders put there.
const undecodable = 0x81

// NewTextReader returns r's text as UTF-8 without a byte-order mark.
//
// A mark decides between UTF-8, UTF-16 and UTF-32. UTF-16 without one is
// recognised if its first character is below U+0100. Anything else passes
// through unchanged, and a broken UTF-16 or UTF-32 sequence comes out as a byte
// that is not UTF-8, so the caller decides what to do about invalid text.
// The reader never waits for more input than the next character needs.
//
// It serves pwgate's own packages, and is not part of the kept API.
func NewTextReader(r io.Reader) io.Reader {
	return &textReader{source: bufio.NewReader(r)}
}

type textReader struct {
	source *bufio.Reader
	// unit is the size of a code unit in bytes, or 0 before the first read.
	unit    int
	order   binary.ByteOrder
	decoded bytes.Buffer
	err     error
}

func (t *textReader) Read(p []byte) (int, error) {
	if t.unit == 0 {
		t.detectEncoding()
	}
	if t.unit == 1 {
		return t.source.Read(p)
	}
	for t.err == nil && t.decoded.Len() < len(p) && (t.decoded.Len() == 0 || t.source.Buffered() >= utf8.UTFMax) {
		t.decodeCharacter()
	}
	if t.decoded.Len() == 0 {
		return 0, t.err
	}
	return t.decoded.Read(p)
}

func (t *textReader) detectEncoding() {
	t.unit, t.order = 1, binary.LittleEndian
	switch {
	case t.skip("\xef\xbb\xbf"):
	case t.skip("\xff\xfe\x00\x00"):
		t.unit = 4
	case t.skip("\x00\x00\xfe\xff"):
		t.unit, t.order = 4, binary.BigEndian
	case t.skip("\xff\xfe"):
		t.unit = 2
	case t.skip("\xfe\xff"):
		t.unit, t.order = 2, binary.BigEndian
	default:
		head, _ := t.source.Peek(2) // A short input is not UTF-16; Read meets the error again.
		if len(head) == 2 && (head[0] == 0) != (head[1] == 0) {
			t.unit = 2
			if head[0] == 0 {
				t.order = binary.BigEndian
			}
		}
	}
}

// skip consumes mark if the input starts with it. It looks a byte at a time so
// that a short message on an open pipe is not waited on.
func (t *textReader) skip(mark string) bool {
	for n := 1; n <= len(mark); n++ {
		if head, _ := t.source.Peek(n); string(head) != mark[:n] {
			return false
		}
	}
	_, err := t.source.Discard(len(mark))
	return err == nil
}

func (t *textReader) decodeCharacter() {
	head, err := t.source.Peek(t.unit)
	if err != nil {
		if len(head) > 0 && errors.Is(err, io.EOF) {
			t.decoded.WriteByte(undecodable)
		}
		t.err = err
		return
	}
	char, size := t.peekCharacter(head)
	_, t.err = t.source.Discard(size)
	if utf8.ValidRune(char) {
		t.decoded.WriteRune(char)
	} else {
		t.decoded.WriteByte(undecodable)
	}
}

func (t *textReader) peekCharacter(head []byte) (char rune, size int) {
	if t.unit == 4 {
		return rune(t.order.Uint32(head)), 4
	}
	char = rune(t.order.Uint16(head))
	if !utf16.IsSurrogate(char) {
		return char, 2
	}
	if pair, err := t.source.Peek(4); err == nil {
		if joined := utf16.DecodeRune(char, rune(t.order.Uint16(pair[2:]))); joined != utf8.RuneError {
			return joined, 4
		}
	}
	return char, 2
}
