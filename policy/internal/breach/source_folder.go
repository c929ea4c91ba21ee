package breach

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/pwgate/pwgate/kvgroup"
)

// maxRangeFile is a hundred times the size of a real range.
const maxRangeFile = 8 << 20

// rangeFolder is a folder with a file for each range. Its position counts files.
type rangeFolder struct {
	names []string
	state signature
}

func (f *rangeFolder) signature() signature { return f.state }
func (f *rangeFolder) resumable() bool      { return true }
func (f *rangeFolder) close()               {}

// rangeOfName reads a name such as 5BAA6.txt, in either case.
func rangeOfName(name string) (r uint64, ok bool) {
	if len(name) < rangeDigits || !strings.EqualFold(name[rangeDigits:], ".txt") {
		return 0, false
	}
	r, err := strconv.ParseUint(name[:rangeDigits], 16, rangeBits)
	return r, err == nil
}

func (b *builder) listFolder(ctx context.Context, folder *os.File) (source, error) {
	if b.Plain {
		return nil, fmt.Errorf("%s is a folder, and a list of passwords is one file", b.Source)
	}
	names, err := folder.Readdirnames(0)
	if err != nil {
		return nil, err
	}
	slices.Sort(names)
	f, signer, present := &rangeFolder{names: names[:0]}, b.newSigner(), new(rangeSet)
	for _, name := range names {
		r, ok := rangeOfName(name)
		if !ok {
			continue
		}
		info, err := os.Stat(filepath.Join(b.Source, name))
		if err := errors.Join(err, ctx.Err()); err != nil {
			return nil, err
		}
		if !info.Mode().IsRegular() || info.Size() > maxRangeFile {
			return nil, fmt.Errorf("%s is not a file of at most %d MiB, as a range is", filepath.Join(b.Source, name), maxRangeFile>>20)
		}
		if info.Size() > 0 {
			f.names = append(f.names, name)
			signer.add(info)
			present.add(r)
		}
	}
	if len(f.names) == 0 {
		return nil, fmt.Errorf("%s holds no range files, 00000.txt to FFFFF.txt\nhint: `pwgate breach sync` downloads them", b.Source)
	}
	// The rows decide in the end, but there is no need to read them all to find a file absent.
	if _, err := b.checkRanges(present); err != nil {
		return nil, fmt.Errorf("%s: %w", b.Source, err)
	}
	f.state = signer.sum()
	return f, nil
}

func (f *rangeFolder) read(ctx context.Context, b *builder) error {
	at, total := &b.keys.cursor, int64(len(f.names))
	b.reportReading(at.Position, total)
	parser := rowParser{hash: at.Hash, suffixes: true}
	var text bytes.Buffer
	for _, name := range f.names[at.Position:] {
		path := filepath.Join(b.Source, name)
		if err := readText(&text, path); err != nil {
			return err
		}
		prefix, _ := rangeOfName(name)
		_, err := parser.eachRangeRow(text.Bytes(), func(r row) {
			b.keys.add(prefix<<(64-rangeBits)|r.lead>>rangeBits, r.count >= b.MinCount)
		})
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		at.Position, at.Hash = at.Position+1, parser.hash
		if b.checkpointDue() || ctx.Err() != nil {
			if err := b.checkpoint(ctx, at.Position, total); err != nil {
				return err
			}
		}
	}
	return nil
}

// readText replaces text with the file's content in UTF-8.
func readText(text *bytes.Buffer, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	text.Reset()
	if _, err := text.ReadFrom(file); err != nil || !isWide(text.Bytes()) {
		return err
	}
	decoded, err := io.ReadAll(kvgroup.NewTextReader(text))
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	*text = *bytes.NewBuffer(decoded)
	return nil
}
