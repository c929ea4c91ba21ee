package breach

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/bits"
)

const byteOrderMark = "\uFEFF"

// row is one HASH:COUNT or SUFFIX:COUNT line. A count of 0 marks padding.
type row struct {
	digits []byte // hex in either case, valid until the next line is read
	lead   uint64 // the value of the first 16 digits
	count  uint64
}

// rowParser reads rows of one hash. Its errors never quote the input, which
// may be a list of passwords given by mistake.
type rowParser struct {
	hash     Hash // 0 until the first row decides
	suffixes bool // rows lack the five digits of their range
}

// parse reads a line. A blank one gives a row without digits.
func (p *rowParser) parse(line []byte) (row, error) {
	line = trimRow(line)
	if len(line) == 0 {
		return row{}, nil
	}
	colon := bytes.IndexByte(line, ':')
	if colon < 0 {
		return row{}, describeNonRow(line)
	}
	digits := line[:colon]
	lead, ok := parseHex(digits)
	if !ok {
		return row{}, describeNonRow(line)
	}
	if err := p.checkLength(len(digits)); err != nil {
		return row{}, err
	}
	count, ok := parseCount(line[colon+1:])
	if !ok {
		return row{}, describeBadCount(line[colon+1:])
	}
	return row{digits, lead, count}, nil
}

func (p *rowParser) checkLength(digits int) error {
	full := digits
	if p.suffixes {
		full += rangeDigits
	}
	switch found := hashOfLength(full); {
	case found != 0 && (found == p.hash || p.hash == 0):
		p.hash = found
		return nil
	case found != 0:
		return fmt.Errorf("mixed hash kinds: a row is %s where %s is expected", found.label(), p.hash.label())
	case p.suffixes && hashOfLength(digits) != 0:
		return errors.New("a row holds a whole hash where the part after the five-digit range is expected")
	case !p.suffixes && hashOfLength(digits+rangeDigits) != 0:
		return errors.New("a row lacks the first five digits of its hash\nhint: if this is one range's file, give the folder that holds it")
	default:
		return fmt.Errorf("a hash of %d digits is neither SHA-1 nor NTLM", full)
	}
}

// trimRow drops surrounding blanks and the byte-order mark that the official
// downloader may put before each range.
func trimRow(line []byte) []byte {
	for len(line) > 0 && isBlank(line[len(line)-1]) {
		line = line[:len(line)-1]
	}
	if len(line) > 0 && (line[0] <= ' ' || line[0] == byteOrderMark[0]) {
		line = bytes.TrimLeft(line, " \t"+byteOrderMark)
	}
	return line
}

func isBlank(c byte) bool { return c == '\n' || c == '\r' || c == ' ' || c == '\t' }

func describeNonRow(line []byte) error {
	_, allHex := parseHex(line)
	switch {
	case allHex:
		return errors.New("a row is cut off or has no :COUNT")
	case line[0] == '<':
		return errors.New("HTML where HASH:COUNT rows are expected")
	default:
		return errNotARow{}
	}
}

// errNotARow lets a build suggest --plain, which means nothing to other callers.
type errNotARow struct{}

func (errNotARow) Error() string { return "not a HASH:COUNT row" }

func describeBadCount(count []byte) error {
	switch {
	case len(count) == 0:
		return errors.New("a row is cut off before its count")
	case bytes.IndexByte(count, '\r') >= 0:
		return errBareReturns()
	default:
		return errors.New("a row's count is not a number")
	}
}

func errBareReturns() error {
	return errors.New("lines end in a bare carriage return\nhint: save the file with LF or CRLF line ends")
}

// parseHex checks that text is at least 16 hex digits and returns the value of
// the first 16. It takes eight digits a step, since a full corpus has 80
// billion of them.
func parseHex(text []byte) (lead uint64, ok bool) {
	if len(text) < 16 {
		return 0, false
	}
	bad := notHex(binary.LittleEndian.Uint64(text[len(text)-8:]))
	for rest := text; len(rest) > 8; rest = rest[8:] {
		bad |= notHex(binary.LittleEndian.Uint64(rest))
	}
	return hexValue(binary.BigEndian.Uint64(text))<<32 | hexValue(binary.BigEndian.Uint64(text[8:])), bad == 0
}

const (
	eachByte = 0x0101010101010101
	highBits = 0x80 * eachByte
)

// notHex is zero when all eight bytes are hex digits. Adding 0x80-n to an
// ASCII byte sets its high bit exactly when the byte is n or more.
func notHex(word uint64) uint64 {
	lower := word | 0x20*eachByte
	digit := (word + (0x80-'0')*eachByte) &^ (word + (0x80-'9'-1)*eachByte)
	letter := (lower + (0x80-'a')*eachByte) &^ (lower + (0x80-'f'-1)*eachByte)
	return (word | ^(digit | letter)) & highBits
}

// hexValue packs eight hex digits, the first in the highest byte, into 32 bits.
func hexValue(word uint64) uint64 {
	v := word&(0x0F*eachByte) + 9*(word>>6&eachByte)
	v = (v | v>>4) & 0x00FF00FF00FF00FF
	v = (v | v>>8) & 0x0000FFFF0000FFFF
	return (v | v>>16) & math.MaxUint32
}

// parseCount reads a decimal count. The service once grouped digits with commas.
func parseCount(text []byte) (count uint64, ok bool) {
	for i, c := range text {
		if c == ',' && i > 0 && i < len(text)-1 {
			continue
		}
		overflow, tens := bits.Mul64(count, 10)
		if c < '0' || c > '9' || overflow != 0 || tens > math.MaxInt64 {
			return 0, false
		}
		count = tens + uint64(c-'0')
	}
	return count, len(text) > 0
}

// eachRangeRow calls visit for every row of one range and returns their number.
func (p *rowParser) eachRangeRow(text []byte, visit func(row)) (rows int, err error) {
	for number := 1; len(text) > 0; number++ {
		var line []byte
		line, text, _ = bytes.Cut(text, []byte{'\n'})
		r, err := p.parse(line)
		if err != nil {
			return rows, fmt.Errorf("line %d: %w", number, err)
		}
		if r.digits != nil {
			rows++
			visit(r)
		}
	}
	return rows, nil
}

// CountInRange returns how often the range service's answer has seen the hash
// that ends in suffix; 0 if never. It reads the whole answer, and one that is
// empty, cut off, of the other hash or anything but rows is an error, so an
// empty suffix serves to validate it.
func (h Hash) CountInRange(answer []byte, suffix string) (count uint64, err error) {
	parser, wanted := rowParser{hash: h, suffixes: true}, []byte(suffix)
	rows, err := parser.eachRangeRow(answer, func(r row) {
		if bytes.EqualFold(r.digits, wanted) {
			count = max(count, r.count)
		}
	})
	if err != nil {
		return 0, err
	}
	if rows == 0 {
		return 0, errors.New("it holds no rows")
	}
	return count, nil
}
