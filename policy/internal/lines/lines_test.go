package lines

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// scanAll renders each line as "number:text" or "number!error".
func scanAll(r io.Reader) ([]string, error) {
	var got []string
	s := NewScanner(r)
	for s.Scan() {
		if line := s.Line(); line.Err != nil {
			got = append(got, fmt.Sprintf("%d!%v", line.Number, line.Err))
		} else {
			got = append(got, fmt.Sprintf("%d:%s", line.Number, line.Text))
		}
	}
	return got, s.Err()
}

const windows = "alpha\r\nGrüße€\r\n gamma \r\n"

func savedAs(t *testing.T, e encoding.Encoding) string {
	t.Helper()
	encoded, err := e.NewEncoder().String(windows)
	if err != nil {
		t.Fatal(err)
	}
	return encoded
}

func TestScanner(t *testing.T) {
	clean := []string{"1:alpha", "2:Grüße€", "3: gamma "}
	tooLong, undecodable := "2!"+ErrTooLong.Error(), "2!"+ErrUndecodable.Error()
	longest := strings.Repeat("x", MaxBytes)
	for _, c := range []struct {
		name, input string
		want        []string
	}{
		{"empty", "", nil},
		{"LF without a last line end", "alpha\nGrüße€\n gamma ", clean},
		{"CRLF", windows, clean},
		{"CR", "alpha\rGrüße€\r gamma \r", clean},
		{"marked UTF-8", "\uFEFF" + windows, clean},
		{"joined marked files", "\uFEFFalpha\n\uFEFFGrüße€\n gamma \n", clean},
		{"UTF-16LE", savedAs(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)), clean},
		{"UTF-16BE", savedAs(t, unicode.UTF16(unicode.BigEndian, unicode.UseBOM)), clean},
		{"unmarked UTF-16", savedAs(t, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)), clean},
		{"Windows-1252", savedAs(t, charmap.Windows1252), clean},
		{"Ctrl-Z", windows + "\x1a", clean},
		{"blank lines keep their numbers", "\n \t\r\n\ra\n\n", []string{"4:a"}},
		{"Excel's quotes", "\"a,b\"\n\"a\"\"b\"\nc\n\"a;b\"", []string{"1:a,b", `2:a"b`, "3:c", "4:a;b"}},
		{"quotes Excel would not write", "\"ab\"\n\"a\"b\"\n\"a\n\"", []string{`1:"ab"`, `2:"a"b"`, `3:"a`, `4:"`}},
		{"every line quoted", "\"a\"\r\n\"\"\r\n\"b\"\r\n", []string{"1:a", "3:b"}},
		{"Excel's empty columns", "a;;\r\n;;\r\n\"b;\";;\r\nc,;;\r\n", []string{"1:a", "3:b;", "4:c,"}},
		{"an empty column after a separator", "a,,\nb,", []string{"1:a,", "2:b"}},
		{"some passwords end in a separator", "a,\nb;\nc,", []string{"1:a,", "2:b;", "3:c,"}},
		{"the only password ends in a separator", "a,\n", []string{"1:a,"}},
		{"Export-Csv", "#TYPE Selected.System.String\r\n\"Password\"\r\n\"b\"\r\n", []string{"3:b"}},
		{"a password like Export-Csv's first line", "#TYPE x\nb", []string{"1:#TYPE x", "2:b"}},
		{"the longest line", "a\n" + longest + "\nb", []string{"1:a", "2:" + longest, "3:b"}},
		{"one byte more", "a\n" + longest + "x\nb", []string{"1:a", tooLong, "3:b"}},
		{"longer than the buffer", "a\n" + strings.Repeat("x", 3*bufferSize) + "\r\nb", []string{"1:a", tooLong, "3:b"}},
		{"over-long last line", "a\n" + strings.Repeat("x", 2*bufferSize), []string{"1:a", tooLong}},
		{"NUL", "alpha\nbe\x00ta\ngamma", []string{"1:alpha", undecodable, "3:gamma"}},
		{"a byte outside Windows-1252", "a\nx\x81\nb", []string{"1:a", undecodable, "3:b"}},
		{"half a surrogate pair", "\xff\xfea\x00\n\x00\x00\xd8x\x00\n\x00b\x00", []string{"1:a", undecodable, "3:b"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			for _, r := range []io.Reader{strings.NewReader(c.input), iotest.OneByteReader(strings.NewReader(c.input))} {
				if got, err := scanAll(r); err != nil || !slices.Equal(got, c.want) {
					t.Errorf("got %.80q, %v; want %.80q", got, err, c.want)
				}
			}
		})
	}
}

func TestLineEndAcrossBuffers(t *testing.T) {
	const count = bufferSize // of three bytes each, so some CRLF is split
	got, err := scanAll(strings.NewReader(strings.Repeat("a\r\n", count)))
	if err != nil || len(got) != count || got[count-1] != fmt.Sprint(count, ":a") {
		t.Errorf("got %d lines, %v", len(got), err)
	}
}

func TestQuotedLineHasBothReadings(t *testing.T) {
	s := NewScanner(strings.NewReader("\"ab\"\n\"a,b\"\nc"))
	for _, want := range []string{"ab", `"a,b"`, ""} {
		if s.Scan(); string(s.Line().Other) != want {
			t.Errorf("other reading %q, want %q", s.Line().Other, want)
		}
	}
}

func TestFailedReadYieldsNoHalfLine(t *testing.T) {
	got, err := scanAll(io.MultiReader(strings.NewReader("whole\nhal"), iotest.ErrReader(io.ErrClosedPipe)))
	if !errors.Is(err, io.ErrClosedPipe) || slices.Contains(got, "2:hal") {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestWorkbookIsRefused(t *testing.T) {
	if got, err := scanAll(strings.NewReader("PK\x03\x04xl/workbook.xml\nabc\n")); !errors.Is(err, ErrNotText) || got != nil {
		t.Errorf("got %q, %v", got, err)
	}
}

func FuzzScanner(f *testing.F) {
	for _, seed := range []string{"a\r\nb", "\xff\xfea\x00", "\"a\"\"\"\n\"b\"", "#TYPE \n\"\"", "\xe4\x81"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, input string) {
		previous := 0
		for s := NewScanner(strings.NewReader(input)); s.Scan(); previous = s.Line().Number {
			line := s.Line()
			if line.Number <= previous || !utf8.Valid(line.Text) || lineEnd(line.Text) >= 0 || (line.Err == nil) == (len(line.Text) == 0) {
				t.Fatalf("bad line %+v", line)
			}
		}
	})
}

func TestFirstColumnIsTheOtherReading(t *testing.T) {
	for input, want := range map[string][]string{
		"Password,Count\r\nalpha,5\r\n\"be,ta\",\r\n": {"Password", "alpha", "be,ta"},
		"a,1;note;\nb;;\n":                            {"a,1", "b"},
		"a\t1\nb\t2\n":                                {"a", "b"},
		"\"a\",\"1\"\n\"b\",\"2\"\n":                  {"a", "b"},
		"a,1\nb\nc,3\n":                               {"", "", ""},
	} {
		var got []string
		for s := NewScanner(strings.NewReader(input)); s.Scan(); {
			got = append(got, string(s.Line().Other))
		}
		if !slices.Equal(got, want) {
			t.Errorf("%q: got %q, want %q", input, got, want)
		}
	}
}
