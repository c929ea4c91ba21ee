package lines

import (
	"bytes"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

const byteOrderMark = "\uFEFF"

// decode returns a line as UTF-8. The encoding is decided line by line, because
// lists are often joined from several files, each with its own byte-order mark.
func (s *Scanner) decode(raw []byte) ([]byte, error) {
	if isPlainASCII(raw) {
		return raw, nil
	}
	for bytes.HasPrefix(raw, []byte(byteOrderMark)) {
		raw = raw[len(byteOrderMark):]
	}
	if !utf8.Valid(raw) {
		s.decoded = s.decoded[:0]
		for _, b := range raw {
			s.decoded = utf8.AppendRune(s.decoded, charmap.Windows1252.DecodeByte(b))
		}
		raw = s.decoded
	}
	// NUL means binary data, or UTF-16 appended to a narrow file. U+FFFD is what
	// a decoder, ours or an earlier one, left of something it could not read.
	if bytes.IndexByte(raw, 0) >= 0 || bytes.ContainsRune(raw, utf8.RuneError) {
		return nil, ErrUndecodable
	}
	return raw, nil
}

func isPlainASCII(text []byte) bool {
	for _, b := range text {
		if b == 0 || b >= utf8.RuneSelf {
			return false
		}
	}
	return true
}
