package breach

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"

	"github.com/pwgate/pwgate/kvgroup"
)

const readBufferSize = 256 << 10

// hashFile is a stream of HASH:COUNT rows. Its position counts bytes of UTF-8.
type hashFile struct{ *stream }

func (f hashFile) read(ctx context.Context, b *builder) error {
	at := &b.keys.cursor
	in, err := f.textFrom(at.Position)
	if err != nil {
		return err
	}
	b.reportReading(at.Done, f.size)
	parser := rowParser{hash: at.Hash}
	for more := true; more; {
		line, err := in.ReadSlice('\n')
		more = err == nil
		tooLong := !more && errors.Is(err, bufio.ErrBufferFull)
		if !more && !tooLong && !errors.Is(err, io.EOF) {
			return err
		}
		at.Position += int64(len(line))
		at.Lines++
		r, err := parser.parse(line)
		if err == nil && tooLong {
			err = errNotARow{}
		}
		if err != nil {
			return lineError(b.Source, at.Lines, err)
		}
		if r.digits == nil {
			continue
		}
		at.Hash = parser.hash
		b.keys.add(r.lead, r.count >= b.MinCount)
		if b.checkpointDue() {
			if err := b.checkpoint(ctx, f.offset(), f.size); err != nil {
				return err
			}
		}
	}
	return nil
}

// textFrom returns the text from position on. It seeks where it can.
func (f hashFile) textFrom(position int64) (*bufio.Reader, error) {
	in := bufio.NewReaderSize(f.Reader, readBufferSize)
	start, err := in.Peek(sniffSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if isWide(start) {
		in = bufio.NewReaderSize(kvgroup.NewTextReader(in), readBufferSize)
		_, err = io.CopyN(io.Discard, in, position)
		return in, err
	}
	if position > 0 {
		if _, err := f.file.Seek(position, io.SeekStart); err != nil {
			return nil, err
		}
		in.Reset(f.file)
	}
	return in, nil
}

const sniffSize = 8

// isWide reports whether rows are in UTF-16 or UTF-32, in which every hex digit has a zero byte.
func isWide(text []byte) bool {
	return bytes.IndexByte(text[:min(len(text), sniffSize)], 0) >= 0
}
