package breach

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
	"io"
	"io/fs"
	"os"
)

// source is a kind of input to a build.
type source interface {
	// read adds the rows from the build's cursor on, with a checkpoint whenever one is due.
	read(ctx context.Context, b *builder) error
	signature() signature
	resumable() bool
	close()
}

func (b *builder) openSource(ctx context.Context) (source, error) {
	in := &stream{Reader: b.Stream}
	if b.Stream == nil {
		file, err := os.Open(b.Source)
		if err != nil {
			return nil, err
		}
		info, err := file.Stat()
		if err != nil {
			_ = file.Close()
			return nil, err
		}
		if info.IsDir() {
			defer file.Close()
			return b.listFolder(ctx, file)
		}
		in = &stream{Reader: file, file: file, size: info.Size(), regular: info.Mode().IsRegular()}
		in.state = b.newSigner().add(info).sum()
	}
	if !in.regular {
		// Nothing tells whether a pipe repeats itself, so match no saved work.
		_, _ = rand.Read(in.state[:])
		in.size = 0
	}
	if b.Plain {
		return passwordList{in}, nil
	}
	return hashFile{in}, nil
}

// stream is a file or a pipe.
type stream struct {
	io.Reader
	file    *os.File // nil if the caller opened it
	regular bool
	size    int64 // 0 if unknown
	state   signature
}

func (s *stream) signature() signature { return s.state }
func (s *stream) resumable() bool      { return s.regular }

func (s *stream) close() {
	if s.file != nil {
		_ = s.file.Close()
	}
}

// offset is how many of the file's bytes have been taken, for progress reports.
func (s *stream) offset() int64 {
	if !s.regular {
		return 0
	}
	offset, _ := s.file.Seek(0, io.SeekCurrent)
	return offset
}

// signer digests whatever must be unchanged for saved work to be valid.
type signer struct{ digest hash.Hash }

func (b *builder) newSigner() signer {
	s := signer{sha256.New()}
	fmt.Fprintln(s.digest, formatVersion, binary.NativeEndian.Uint16([]byte{1, 0}),
		b.Plain, b.MinCount, b.FingerprintBits, b.GapsAreErrors, b.sizes)
	return s
}

func (s signer) add(file fs.FileInfo) signer {
	fmt.Fprintln(s.digest, file.Name(), file.Size(), file.ModTime().UnixNano())
	return s
}

func (s signer) sum() signature { return signature(s.digest.Sum(nil)) }

func lineError(name string, line int64, err error) error {
	if line == 1 && errors.Is(err, errNotARow{}) {
		err = fmt.Errorf("%w\nhint: unpack an archive, remove a heading, or pass --plain for a list of passwords", err)
	}
	return fmt.Errorf("%s: line %d: %w", name, line, err)
}
