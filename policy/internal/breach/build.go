package breach

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
)

// Options say what Build reads and what index it makes.
type Options struct {
	// Source is a file of HASH:COUNT rows in any order, or a folder of range
	// files named 00000.txt to FFFFF.txt.
	Source string
	// Stream, if set, is read instead of a file, and Source only names it in
	// errors. Such a build can't resume.
	Stream io.Reader
	// Output is the index to create or replace.
	Output string
	// Plain says that the source is a list of passwords, one a line.
	Plain bool
	// Partial accepts a source that lacks ranges. Passwords in those ranges
	// then pass, unless GapsAreErrors makes looking them up an error.
	Partial, GapsAreErrors bool
	// MinCount leaves out hashes that were seen less often. The default is 1.
	MinCount uint64
	// FingerprintBits is 16, the default, or 32.
	FingerprintBits int
	// Progress, if set, is told how far each stage has got.
	Progress func(Progress)
	// Skipped, if set, is told of each line of a list of passwords that can't be
	// read. Without it, such a line ends the build.
	Skipped func(line int, cause error)
}

// Progress is a report from a running build. A stage whose first report has
// Done above 0 was resumed.
type Progress struct {
	Stage       string // "reading", then "building"
	Done, Total int64  // Total is 0 when unknown
}

// sizes are the units of a build's work.
type sizes struct {
	runRows   uint64 // rows between two points that reading can resume from
	shardKeys int    // most keys in a shard
}

// Build streams a source into an index in bounded memory, and then replaces
// Output with it atomically. Until then its work is kept in the folder
// Output+".build", from which the same call resumes after a kill, a
// cancellation or a full disk, provided the source is unchanged.
func Build(ctx context.Context, options Options) (Info, error) {
	// Halving a shard of 2^21 keys leaves a million, the size from which a
	// binary fuse filter is at its most compact.
	return build(ctx, options, sizes{runRows: 1 << 20, shardKeys: 1 << 21})
}

// builder is one call of Build.
type builder struct {
	Options
	sizes
	work *workFolder
	keys *spill
}

func build(ctx context.Context, options Options, units sizes) (Info, error) {
	b := &builder{Options: options, sizes: units}
	if err := b.checkOptions(); err != nil {
		return Info{}, err
	}
	src, err := b.openSource(ctx)
	if err != nil {
		return Info{}, err
	}
	defer src.close()
	if b.work, err = lockWorkFolder(b.Output); err != nil {
		return Info{}, err
	}
	info, err := b.run(ctx, src)
	_, fileFailed := errors.AsType[*os.PathError](err)
	_, renameFailed := errors.AsType[*os.LinkError](err)
	resumable := err != nil && src.resumable() && (fileFailed || renameFailed || ctx.Err() != nil)
	b.work.release(resumable)
	return info, err
}

func (b *builder) checkOptions() error {
	b.MinCount, b.FingerprintBits = max(b.MinCount, 1), cmp.Or(b.FingerprintBits, 16)
	if b.Progress == nil {
		b.Progress = func(Progress) {}
	}
	switch {
	case b.FingerprintBits != 16 && b.FingerprintBits != 32:
		return fmt.Errorf("a fingerprint has 16 or 32 bits, not %d", b.FingerprintBits)
	case b.Plain && b.MinCount > 1:
		return errors.New("a list of passwords has no counts, so a minimum count can't apply")
	case b.GapsAreErrors && (b.Plain || !b.Partial):
		return errors.New("only a partial index of hashes has gaps\nhint: --gaps goes with --partial, and not with --plain")
	}
	return checkOutput(b.Output, b.Source)
}

func (b *builder) run(ctx context.Context, src source) (_ Info, err error) {
	if b.keys, err = openSpill(b.work.keysPath(), src.signature()); err != nil {
		return Info{}, err
	}
	defer b.keys.file.Close()
	if !b.keys.cursor.Finished {
		if err := b.read(ctx, src); err != nil {
			return Info{}, err
		}
	}
	h, err := b.plan()
	if err != nil {
		return Info{}, fmt.Errorf("%s: %w", b.Source, err)
	}
	info, err := b.write(ctx, h)
	if err != nil {
		return Info{}, err
	}
	return info, b.work.publish(ctx, b.Output)
}

func (b *builder) read(ctx context.Context, src source) error {
	// Shards left by an earlier build belong to other keys.
	if err := os.RemoveAll(b.work.indexPath()); err != nil {
		return err
	}
	if err := src.read(ctx, b); err != nil {
		return err
	}
	b.keys.cursor.Finished = true
	err := b.keys.save()
	b.keys.pending, b.keys.grouped = nil, nil
	return err
}

func (b *builder) checkpointDue() bool { return b.keys.unsavedRows() >= b.runRows }

// checkpoint saves the rows read so far. The source has brought the cursor up to date.
func (b *builder) checkpoint(ctx context.Context, done, total int64) error {
	b.keys.cursor.Done = done
	if err := b.keys.save(); err != nil {
		return err
	}
	b.reportReading(done, total)
	return ctx.Err()
}

func (b *builder) reportReading(done, total int64) { b.Progress(Progress{"reading", done, total}) }

// plan decides, now that all keys are known, whether they make an index, and its shape.
func (b *builder) plan() (h header, err error) {
	read := b.keys.cursor
	h.Info = Info{Version: formatVersion, Hash: read.Hash, FingerprintBits: b.FingerprintBits, MinCount: b.MinCount}
	h.id = uint32(mix(read.KeySum + uint64(b.FingerprintBits)))
	switch {
	case read.Rows == 0:
		return h, errors.New("it holds no entries, so the index would pass every password")
	case b.keys.count(0, buckets) == 0:
		return h, fmt.Errorf("none of its %d rows has a count of %d or more, so the index would pass every password", read.Rows, b.MinCount)
	}
	if !b.Plain {
		if h.MissingRanges, err = b.checkRanges(&b.keys.seen); err != nil {
			return h, err
		}
		h.GapsAreErrors = b.GapsAreErrors && h.MissingRanges > 0
	}
	h.shardBits, err = chooseShardBits(b.keys, b.shardKeys)
	return h, err
}

func (b *builder) checkRanges(present *rangeSet) (missing int, err error) {
	missing, first := present.missing()
	if missing > 0 && !b.Partial {
		return 0, fmt.Errorf("%d of %d ranges are missing or empty, the first being %05X\n"+
			"hint: finish the download, or pass --partial to accept that breached passwords in those ranges will pass", missing, rangeCount, first)
	}
	return missing, nil
}

func (b *builder) write(ctx context.Context, h header) (_ Info, err error) {
	file, err := os.OpenFile(b.work.indexPath(), os.O_RDWR|os.O_CREATE, 0o644) // services of other users read it
	if err != nil {
		return Info{}, err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	w := &shardWriter{header: h, file: file}
	if err := w.resume(); err != nil {
		return Info{}, err
	}
	err = w.writeShards(ctx, b.keys, func(done, total int) { b.Progress(Progress{"building", int64(done), int64(total)}) })
	if err != nil {
		return Info{}, err
	}
	err = w.finish(&b.keys.seen)
	return w.Info, err
}
