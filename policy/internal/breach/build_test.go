package breach

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
)

func TestNoFalseNegativeAtAnySize(t *testing.T) {
	for _, n := range []int{1, 2, 3, 5, 50, 401, 3000} {
		for hash, bits := range map[Hash]int{SHA1: 16, NTLM: 32} {
			options := fileOfRows(t, rowsOf(hash, n))
			options.FingerprintBits = bits
			built(t, options)
			index := open(t, options.Output)
			info := must(index.Info())
			if hits := found(index, 0, n); hits != n || info.Entries != uint64(n) || info.Hash != hash || info.FingerprintBits != bits {
				t.Errorf("%d %s rows: %d found in %+v", n, hash, hits, info)
			}
			if hits := found(index, n, n+1000); hits > 1 {
				t.Errorf("%d %s rows: %d of 1000 other passwords found", n, hash, hits)
			}
		}
	}
}

func TestEveryFormOfASourceGivesTheSameIndex(t *testing.T) {
	rows := rowsOf(SHA1, 1200)
	clean := strings.Join(rows, "\r\n")
	want := built(t, fileOf(t, clean))
	shuffled := slices.Clone(rows)
	rand.New(rand.NewPCG(1, 2)).Shuffle(len(rows), func(i, j int) { shuffled[i], shuffled[j] = shuffled[j], shuffled[i] })
	piped := fileOf(t, "")
	piped.Stream = strings.NewReader(clean)
	for name, options := range map[string]Options{
		"LF and blank lines":      fileOf(t, "\n"+strings.Join(rows, "\n")+"\n\n"),
		"a mark before each row":  fileOf(t, byteOrderMark+strings.Join(rows, "\r\n"+byteOrderMark)),
		"lower case":              fileOf(t, strings.ToLower(clean)),
		"trailing spaces":         fileOf(t, strings.Join(rows, "  \r\n")),
		"UTF-16":                  fileOf(t, wide(clean)),
		"UTF-16 without its mark": fileOf(t, wide(clean)[2:]),
		"another order":           fileOfRows(t, shuffled),
		"a pipe":                  piped,
		"a folder":                folderOf(t, rows, asIs),
		"a folder in UTF-16":      folderOf(t, rows, wide),
	} {
		if !bytes.Equal(built(t, options), want) {
			t.Errorf("%s gives another index", name)
		}
	}
}

func TestRepeatedRowsCountOnce(t *testing.T) {
	rows := rowsOf(SHA1, 700)
	options := fileOfRows(t, slices.Concat(rows, rows, rows[:10]))
	built(t, options)
	if index := open(t, options.Output); must(index.Info()).Entries != 700 || found(index, 0, 700) != 700 {
		t.Errorf("got %+v", must(index.Info()))
	}
}

func TestMinCountAndPadding(t *testing.T) {
	options := fileOfRows(t, append(rowsOf(SHA1, 100), passwordSHA1+":0"))
	options.FingerprintBits = 32
	built(t, options)
	if must(open(t, options.Output).Contains("password")) {
		t.Error("a padding row was indexed")
	}
	options.MinCount, options.Output = 41, options.Output+"41"
	built(t, options)
	if index := open(t, options.Output); found(index, 0, 40) != 0 || found(index, 40, 100) != 60 {
		t.Error("the minimum count is not exact")
	}
}

func TestPlainList(t *testing.T) {
	options := fileOf(t, "caf\xe9 noir\r\n\r\n spaced \r\nn\u0303andu\r\n"+strings.Repeat("x", 5000)+"\r\nlast")
	options.Plain, options.Partial = true, false
	_, err := Build(t.Context(), options)
	wantError(t, err, "line 5: longer than")

	var skipped []int
	options.Skipped = func(line int, _ error) { skipped = append(skipped, line) }
	built(t, options)
	index := open(t, options.Output)
	for password, want := range map[string]bool{
		"café noir": true, "cafe\u0301 noir": true, " spaced ": true, "ñandu": true, "n\u0303andu": true, "last": true,
		"spaced": true, "last ": false, "Last": false, "": false,
	} {
		if got := must(index.Contains(password)); got != want {
			t.Errorf("Contains(%q) = %v", password, got)
		}
	}
	if !slices.Equal(skipped, []int{5}) {
		t.Errorf("skipped lines %v", skipped)
	}
}

func TestHashOfDecomposedBytesIsFoundFromNFC(t *testing.T) {
	options := fileOf(t, SHA1.Digests("n\u0303andu")[0]+":1")
	built(t, options)
	if !must(open(t, options.Output).Contains("ñandu")) {
		t.Error("not found")
	}
}

func TestBadSourceIsRefusedAndKeepsTheOldIndex(t *testing.T) {
	good := passwordSHA1 + ":3\n"
	with := func(options Options, change func(*Options)) Options {
		change(&options)
		return options
	}
	whole := func(o *Options) { o.Partial = false }
	plain := func(o *Options) { o.Plain = true }
	for cause, options := range map[string]Options{
		"line 2: mixed hash kinds":          fileOf(t, good+passwordNTLM+":1\n"),
		"8846F.txt: line 1: mixed":          folderOf(t, []string{passwordSHA1 + ":1", passwordNTLM + ":1"}, asIs),
		"line 2: a row is cut off":          fileOf(t, good+passwordSHA1[:32]),
		"pass --plain":                      fileOf(t, "hunter2\n"),
		"line 2: not a HASH:COUNT row":      fileOf(t, good+strings.Repeat("\x00", 2*readBufferSize)),
		"give the folder":                   fileOf(t, good[5:]),
		"64 digits":                         fileOf(t, passwordNTLM+passwordNTLM+":1"),
		"no entries":                        fileOf(t, "\r\n"),
		"no range files":                    folderOf(t, nil, asIs),
		"line 1: HTML":                      folderOf(t, []string{"00000<html>"}, asIs),
		"1048575 of 1048576 ranges":         with(fileOf(t, good), whole),
		"or empty, the first being 00001\n": with(folderOf(t, []string{"00000" + good[5:], "00001"}, asIs), whole),
		"a count of 4 or more":              with(fileOf(t, good), func(o *Options) { o.MinCount = 4 }),
		"16 or 32":                          with(fileOf(t, good), func(o *Options) { o.FingerprintBits = 8 }),
		"leave out --plain":                 with(fileOf(t, good), plain),
		"holds HASH:COUNT rows":             with(fileOf(t, "hash:count\n"+good), plain),
		"one file":                          with(folderOf(t, nil, asIs), plain),
		"has no counts":                     with(listOf(t, 1), func(o *Options) { o.MinCount = 2 }),
		"remove repeated lines":             fileOf(t, strings.Repeat(good, 2000)),
	} {
		t.Run(cause, func(t *testing.T) {
			check(os.WriteFile(options.Output, []byte("old"), 0o600))
			_, err := build(t.Context(), options, small)
			wantError(t, err, cause)
			if strings.Contains(err.Error(), "hunter2") || string(must(os.ReadFile(options.Output))) != "old" {
				t.Errorf("the error quotes the source, or the old index is gone: %v", err)
			}
			wantNoWorkLeft(t, options)
		})
	}
}

func TestBadOutputIsRefused(t *testing.T) {
	options := listOf(t, 1)
	for output, cause := range map[string]string{
		options.Source: "is the source", t.TempDir(): "not a regular file", filepath.Join(t.TempDir(), "no", "index"): "can't write beside",
	} {
		options.Output = output
		_, err := Build(t.Context(), options)
		wantError(t, err, cause)
	}
}

func TestReplacedIndexKeepsItsPermissions(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("no permission bits")
	}
	options := listOf(t, 1)
	check(os.WriteFile(options.Output, nil, 0o600))
	built(t, options)
	if mode := must(os.Stat(options.Output)).Mode(); mode != 0o600 {
		t.Errorf("mode %v", mode)
	}
}

func TestGaps(t *testing.T) {
	options := fileOfRows(t, rowsOf(SHA1, 10))
	built(t, options)
	if must(open(t, options.Output).Contains("password")) {
		t.Error("found in a missing range")
	}
	options.GapsAreErrors, options.Output = true, options.Output+"strict"
	built(t, options)
	index := open(t, options.Output)
	_, err := index.Contains("password")
	wantError(t, err, "lacks this password's range")
	if found(index, 0, 10) != 10 || strings.Contains(err.Error(), passwordSHA1[:5]) {
		t.Errorf("entries are lost, or the error names the range: %v", err)
	}
}

// One source of real size serves the claims about completeness, size and false hits.
func TestTwoMillionRows(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	keys := make([]uint64, 2_000_000)
	text := make([]byte, 0, 35*len(keys))
	for i := range keys {
		keys[i] = uint64(i*rangeCount/len(keys))<<44 | random.Uint64()>>20
		text = append(hex.AppendEncode(text, binary.BigEndian.AppendUint64(nil, keys[i])), "0123456789ABCDEF:1\n"...)
	}
	options := Options{Stream: bytes.NewReader(text), Output: filepath.Join(t.TempDir(), "index")}
	info := must(Build(t.Context(), options))
	if perEntry := float64(info.Bytes) / float64(info.Entries); perEntry > 2.3 || info.Entries != 2_000_000 || info.MissingRanges != 0 {
		t.Errorf("%.3f bytes an entry in %+v", perEntry, info)
	}
	m := must(mapIndex(options.Output))
	defer m.close()
	falseHits := 0
	for i, key := range keys {
		if i%10 == 0 && !must(m.contains(key)) {
			t.Fatalf("%X is lost", key)
		}
		if must(m.contains(random.Uint64())) {
			falseHits++
		}
	}
	if falseHits < 14 || falseHits > 47 { // 30.5 are expected, with a deviation of 5.5
		t.Errorf("%d false hits in 2 million", falseHits)
	}

	options.Stream = bytes.NewReader(text[:len(text)-35]) // the last range has one row
	_, err := Build(t.Context(), options)
	wantError(t, err, "1 of 1048576 ranges are missing or empty, the first being FFFFF")
}
