package breach

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"runtime"

	"github.com/FastFilter/xorfilter"
	"golang.org/x/sync/errgroup"
)

const (
	// maxShardWorkers bounds memory: a worker holds about 40 bytes for each key
	// of its shard.
	maxShardWorkers = 3
	// shardOverflow is how far past its target a shard that can't be split any
	// further may grow. Evenly spread hashes reach that at 34 billion.
	shardOverflow = 4
)

// chooseShardBits returns the fewest leading bits that split the keys into
// shards of at most target keys.
func chooseShardBits(s *spill, target int) (uint8, error) {
	largest := 0
	for shardBits := range uint8(maxShardBits + 1) {
		largest = 0
		for from, width := 0, buckets>>shardBits; from < buckets; from += width {
			largest = max(largest, s.count(from, from+width))
		}
		if largest <= target {
			return shardBits, nil
		}
	}
	if largest > shardOverflow*target {
		return 0, fmt.Errorf("%d rows share their first three digits, which real hashes don't\nhint: remove repeated lines from the source", largest)
	}
	return maxShardBits, nil
}

// shardWriter appends shards to an unfinished index file.
type shardWriter struct {
	header
	file    *os.File
	written shardsRead
	sealed  []byte
}

// resume keeps the sound shards that an earlier build of these keys wrote.
func (w *shardWriter) resume() error {
	w.written = shardsRead{end: w.bitmap().end()}
	if file, err := mapFile(w.file.Name()); err == nil {
		m := mapping{w.header, file}
		w.written, _ = m.walkShards() // the first unsound shard is where work goes on
		m.close()
	}
	return w.file.Truncate(int64(w.written.end))
}

// writeShards builds the remaining shards side by side and appends them in order.
func (w *shardWriter) writeShards(ctx context.Context, keys *spill, progress func(done, total int)) error {
	builders := make([]shardBuilder, min(runtime.GOMAXPROCS(0), maxShardWorkers))
	width := buckets >> w.shardBits
	for w.written.count < w.shards() {
		progress(w.written.count, w.shards())
		if err := ctx.Err(); err != nil {
			return err
		}
		batch := builders[:min(len(builders), w.shards()-w.written.count)]
		var group errgroup.Group
		for i := range batch {
			from := (w.written.count + i) * width
			group.Go(func() error { return batch[i].build(keys, from, from+width, w.FingerprintBits) })
		}
		if err := group.Wait(); err != nil {
			return err
		}
		for i := range batch {
			if err := w.append(batch[i].filter, batch[i].payload); err != nil {
				return err
			}
		}
	}
	progress(w.shards(), w.shards())
	return nil
}

func (w *shardWriter) append(f filter, payload []byte) error {
	f.offset = w.written.end
	w.sealed = appendBlocks(w.sealed[:0], payload, w.id, f.offset)
	at := recordOffset(w.written.count)
	if err := errors.Join(w.writeAt(w.sealed, f.offset), w.writeAt(appendSealed(nil, f.marshal(), w.id, at), at)); err != nil {
		return err
	}
	w.written = shardsRead{w.written.count + 1, w.written.entries + uint64(f.entries), w.fingerprints(&f).end()}
	return nil
}

// finish writes the bitmap and then the header, without which the file is no index.
func (w *shardWriter) finish(seen *rangeSet) error {
	w.Entries, w.Bytes = w.written.entries, w.written.end
	bitmap := w.bitmap()
	if err := w.writeAt(appendBlocks(nil, seen[:bitmap.length], w.id, bitmap.offset), bitmap.offset); err != nil {
		return err
	}
	if err := w.writeAt(w.marshal(), 0); err != nil {
		return err
	}
	return w.file.Sync()
}

func (w *shardWriter) writeAt(b []byte, offset uint64) error {
	_, err := w.file.WriteAt(b, int64(offset))
	return err
}

// shardBuilder holds one worker's buffers and its latest result.
type shardBuilder struct {
	keys    []uint64
	scratch xorfilter.BinaryFuseBuilder
	filter  filter
	payload []byte
}

func (b *shardBuilder) build(keys *spill, from, to, fingerprintBits int) (err error) {
	b.filter, b.payload = filter{}, b.payload[:0]
	if b.keys, err = keys.load(b.keys, from, to); err != nil || len(b.keys) == 0 {
		return err
	}
	if fingerprintBits == 32 {
		return fuse[uint32](b)
	}
	return fuse[uint16](b)
}

func fuse[T uint16 | uint32](b *shardBuilder) error {
	built, err := xorfilter.BuildBinaryFuse[T](&b.scratch, b.keys)
	if err != nil {
		return fmt.Errorf("building a filter: %w", err)
	}
	b.filter = filter{seed: built.Seed, segmentLength: built.SegmentLength, segmentCount: built.SegmentCount, entries: uint32(len(b.keys))}
	// A lost key would pass a breached password unnoticed, so each is looked up
	// once with the arithmetic that readers use.
	values := built.Fingerprints
	for _, key := range b.keys {
		first, second, third, fingerprint := b.filter.probe(key)
		if values[first]^values[second]^values[third] != T(fingerprint) {
			return errors.New("a filter lost one of its entries")
		}
	}
	b.payload, err = binary.Append(b.payload, binary.LittleEndian, values)
	return err
}
