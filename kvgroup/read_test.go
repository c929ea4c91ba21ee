package kvgroup_test

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"io"
	"os"
	"reflect"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"

	"github.com/pwgate/pwgate/kvgroup"
)

// vector is a document with either its entries or the start of its error.
type vector struct {
	Name, Text, Error string
	Entries           json.RawMessage
}

func vectors(t testing.TB) []vector {
	t.Helper()
	data, err := os.ReadFile("testdata/vectors.json")
	if err != nil {
		t.Fatal(err)
	}
	var all []vector
	if err := json.Unmarshal(data, &all); err != nil {
		t.Fatal(err)
	}
	return all
}

func TestVectors(t *testing.T) {
	for _, v := range vectors(t) {
		t.Run(v.Name, func(t *testing.T) {
			entries, err := kvgroup.Parse([]byte(v.Text))
			if v.Error != "" {
				if err == nil || !strings.Contains(err.Error(), v.Error) || strings.Contains(err.Error(), "s3cret") {
					t.Fatalf("error %v, want %q and no value", err, v.Error)
				}
				return
			}
			if err != nil {
				t.Fatal(err)
			}
			got, _ := json.Marshal(entries)
			want, _ := json.Marshal(v.Entries)
			if string(got) != string(want) {
				t.Errorf("got  %s\nwant %s", got, want)
			}
		})
	}
}

func utf16Bytes(text string, order binary.AppendByteOrder) (data []byte) {
	for _, unit := range utf16.Encode([]rune(text)) {
		data = order.AppendUint16(data, unit)
	}
	return data
}

func utf32Bytes(text string, order binary.AppendByteOrder) (data []byte) {
	for _, char := range text {
		data = order.AppendUint32(data, uint32(char))
	}
	return data
}

// stillOpen stands for a pipe whose writer waits for the reply.
type stillOpen struct{ t *testing.T }

func (s stillOpen) Read([]byte) (int, error) {
	s.t.Error("read past the end of the message")
	return 0, io.EOF
}

func TestReadMessageInEveryEncodingWithoutWaiting(t *testing.T) {
	const text, mark = "\"\" \"\" = {\r\n\u00a0\"k\" = \"ä😀\"\r\n}", "\uFEFF"
	want := kvgroup.Entries{kvgroup.Pair("k", "ä😀")}
	for name, data := range map[string][]byte{
		"UTF-8": []byte(text), "UTF-8 marked": []byte(mark + text),
		"UTF-16LE": utf16Bytes(text, binary.LittleEndian), "UTF-16LE marked": utf16Bytes(mark+text, binary.LittleEndian),
		"UTF-16BE": utf16Bytes(text, binary.BigEndian), "UTF-16BE marked": utf16Bytes(mark+text, binary.BigEndian),
		"UTF-32LE marked": utf32Bytes(mark+text, binary.LittleEndian), "UTF-32BE marked": utf32Bytes(mark+text, binary.BigEndian),
	} {
		for _, source := range []io.Reader{strings.NewReader(string(data)), iotest.OneByteReader(strings.NewReader(string(data)))} {
			got, err := kvgroup.ReadMessage(io.MultiReader(source, stillOpen{t}))
			if err != nil || !got.Entries.Equal(want) {
				t.Errorf("%s: %v, %v", name, got, err)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	nested := func(depth int) string { return strings.Repeat("{", depth) + strings.Repeat("}", depth) }
	sized := func(size int) string { return "a=" + strings.Repeat("x", size-2) }
	for _, c := range []struct{ name, text, want string }{
		{"64 levels", nested(64), ""},
		{"65 levels", nested(65), "more than 64 levels"},
		{"300,000 levels", nested(300_000), "line 1, column 65"},
		{"4 MiB", sized(kvgroup.MaxSize), ""},
		{"a byte more", sized(kvgroup.MaxSize + 1), "larger than 4 MiB"},
		{"a million entries", strings.Repeat("a;", 1_000_001), "a million entries"},
		{"Windows-1252", "a = \"Gr\xfc\xdfe\"", "line 1, column 8: the text is not valid UTF-8"},
		{"a lone surrogate", "\xff\xfea\x00=\x00\x00\xd8b\x00", "not valid"},
		{"half a code unit", "\xff\xfea\x00=\x00b", "not valid"},
		{"unmarked UTF-32", string(utf32Bytes("a=b", binary.LittleEndian)), "NUL"},
	} {
		_, err := kvgroup.Parse([]byte(c.text))
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: error %v, want %q", c.name, err, c.want)
		}
	}
}

func TestALongDocumentIsReadLikeAShortOne(t *testing.T) {
	var long strings.Builder
	for seed := range 100 {
		text, err := kvgroup.Marshal(anyEntries(3).Example(seed), kvgroup.V1+kvgroup.Version(seed%2))
		if err != nil {
			t.Fatal(err)
		}
		long.Write(text)
	}
	short, err := kvgroup.Parse([]byte(long.String()))
	if err != nil {
		t.Fatal(err)
	}
	const padding = 20_000
	long.WriteString(strings.Repeat("{}", padding))
	got, err := kvgroup.Parse([]byte(long.String()))
	if err != nil || len(got) != len(short)+padding || !reflect.DeepEqual(got[:len(short)], short) {
		t.Errorf("the entries or their positions differ: %v", err)
	}
}

func TestAnEntryOfALongDocumentCostsNoAllocation(t *testing.T) {
	const entries = 100_000
	text := []byte("{" + strings.Repeat("{a}", entries/2) + "}")
	if allocations := testing.AllocsPerRun(1, func() { _, _ = kvgroup.Parse(text) }); allocations > entries/100 {
		t.Errorf("%.0f allocations for %d entries", allocations, entries)
	}
}

func TestReadMessageWantsOneGroup(t *testing.T) {
	for _, text := range []string{"", "# only a comment", "a = b", "a = b c = {}"} {
		if _, err := kvgroup.ReadMessage(strings.NewReader(text)); err == nil {
			t.Errorf("%q was taken for a message", text)
		}
	}
}

func TestReadKeepsTheStreamsError(t *testing.T) {
	if _, err := kvgroup.Read(iotest.ErrReader(io.ErrClosedPipe)); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("error %v", err)
	}
}

func TestFindPrefersTheExactKey(t *testing.T) {
	entries := kvgroup.Entries{kvgroup.Pair("ID", "upper"), kvgroup.Pair("id", "lower")}
	if entries.Value("id") != "lower" || entries.Value("Id") != "upper" || len(entries.All("id")) != 2 {
		t.Error("wrong entry found")
	}
}

func FuzzParse(f *testing.F) {
	for _, v := range vectors(f) {
		f.Add([]byte(v.Text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		entries, err := kvgroup.Parse(data)
		if err != nil {
			if placed := (*kvgroup.Error)(nil); !errors.As(err, &placed) || strings.Contains(err.Error(), "this is not KVGroup") {
				t.Fatalf("error without a position or a cause: %v", err)
			}
			return
		}
		for _, version := range []kvgroup.Version{kvgroup.V1, kvgroup.V2} {
			tidy, err := kvgroup.Format(strings.NewReader(string(data)), version)
			if err != nil {
				t.Fatal(err)
			}
			if again, err := kvgroup.Parse(tidy); err != nil || !again.Equal(entries) {
				t.Fatalf("version %d changed the document: %v", version, err)
			}
		}
	})
}
