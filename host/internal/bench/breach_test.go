package bench

import (
	"bufio"
	"encoding/binary"
	"encoding/hex"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/pwgate/pwgate/host/internal/testbed"
	"github.com/pwgate/pwgate/policy"
)

// writeHashes writes n sorted, evenly spread SHA-1 rows, as the official
// downloader does. From 2,097,152 rows on, no range is left empty.
func writeHashes(tb testing.TB, path string, n uint64) {
	file, err := os.Create(path)
	check(tb, err)
	out, random, step := bufio.NewWriterSize(file, 1<<20), rand.NewPCG(1, 2), math.MaxUint64/n
	var hash [24]byte
	for i := range n {
		binary.BigEndian.PutUint64(hash[0:], i*step+random.Uint64()%step)
		binary.BigEndian.PutUint64(hash[8:], random.Uint64())
		binary.BigEndian.PutUint64(hash[16:], random.Uint64())
		_, _ = out.Write(append(hex.AppendEncode(out.AvailableBuffer(), hash[:20]), ":12\r\n"...)) // Flush reports it
	}
	check(tb, out.Flush())
	check(tb, file.Sync()) // or whichever program runs first would pay for the writing
	check(tb, file.Close())
}

// breachCorpus is a file of synthetic hashes and the place for its index.
type breachCorpus struct {
	entries       uint64
	source, index string
}

func newBreachCorpus(tb testing.TB, entries uint64) breachCorpus {
	dir := tb.TempDir()
	c := breachCorpus{entries, filepath.Join(dir, "hashes.txt"), filepath.Join(dir, "index")}
	writeHashes(tb, c.source, entries)
	return c
}

func (c breachCorpus) build(tb testing.TB, flags ...string) (Timing, float64) {
	return Peak(tb, Process{Path: testbed.Executable(tb, "pwgate"), Args: append([]string{"breach", "build", c.source, "-o", c.index}, flags...)})
}

func (c breachCorpus) bytesPerEntry(tb testing.TB, path string) float64 {
	info, err := os.Stat(path)
	check(tb, err)
	return float64(info.Size()) / float64(c.entries)
}

// falseHits looks up so many passwords, none of which is in the corpus.
func (c breachCorpus) falseHits(tb testing.TB, tries int) (hits float64) {
	index, err := policy.OpenBreachIndex(c.index)
	check(tb, err)
	for i := range tries {
		found, err := index.Contains(strconv.Itoa(i))
		if err != nil {
			tb.Fatal(err)
		}
		if found {
			hits++
		}
	}
	return hits
}

// lookUp is a one-shot call of the plugin on the corpus's index.
func (c breachCorpus) lookUp(tb testing.TB) Process {
	dir := filepath.Dir(c.index)
	testbed.Write(tb, dir, testbed.Files{"plugin.cfg": "haveibeenpwned = { index = index; };"})
	return Process{
		Path: testbed.Executable(tb, "haveibeenpwned"), Env: []string{"PWGATE_PLUGIN_CONFIG=" + filepath.Join(dir, "plugin.cfg")},
		Stdin: `"pwcheck" "pwcheck" = { "password" = "t3hb3stpa55w0rd" }`,
	}
}

const falseHitTries = 10_000_000

func BenchmarkTargetBreach2Million(b *testing.B) {
	corpus := newBreachCorpus(b, 2_000_000)
	corpus.build(b, "--partial")
	b.ReportMetric(corpus.bytesPerEntry(b, corpus.index), "bytes/entry")
	b.ReportMetric(falseHitTries/corpus.falseHits(b, falseHitTries), "look-ups/false-hit")
	corpus.build(b, "--partial", "--fingerprint", "32")
	b.ReportMetric(corpus.bytesPerEntry(b, corpus.index), "32-bit-bytes/entry")
	b.ReportMetric(corpus.falseHits(b, falseHitTries), "32-bit-false-hits-in-10M")
}

// It needs 6 GB in the temporary folder. Each builder runs once, on the same file.
func BenchmarkTargetBreach100Million(b *testing.B) {
	const entries, fullCorpus = 100_000_000, 2_000_000_000
	corpus, tiny := newBreachCorpus(b, entries), newBreachCorpus(b, 100)
	ours, peak := corpus.build(b)
	peerFilter := filepath.Join(b.TempDir(), "filter")
	peer, peerPeak := Peak(b, Process{
		Path: Peer(b, "pwqfilter"), StdinFile: corpus.source,
		// Its filter can be filled to 98% of the capacity.
		Args: []string{"--create=" + strconv.Itoa(entries*103/100), "--pre-hashed", "-o", peerFilter},
	})
	b.ReportMetric(ours.Ratio(peer), "x-pwqfilter")
	b.ReportMetric(ours.CPURatio(peer), "x-pwqfilter-CPU")
	b.ReportMetric(float64(ours.Wall)/entries, "ns/entry")
	b.ReportMetric(float64(peer.Wall)/entries, "pwqfilter-ns/entry")
	b.ReportMetric(peak, "peak-MB")
	b.ReportMetric(peerPeak, "pwqfilter-peak-MB")

	size := corpus.bytesPerEntry(b, corpus.index)
	b.ReportMetric(size, "bytes/entry")
	b.ReportMetric(corpus.bytesPerEntry(b, peerFilter), "pwqfilter-bytes/entry")
	b.ReportMetric(falseHitTries/corpus.falseHits(b, falseHitTries), "look-ups/false-hit")
	b.ReportMetric(size*fullCorpus/1e9, "projected-2-billion-GB")
	b.ReportMetric(ours.Wall.Minutes()*fullCorpus/entries, "projected-2-billion-minutes")

	tiny.build(b, "--partial")
	calls := Interleave(b, 300, corpus.lookUp(b), tiny.lookUp(b))
	b.ReportMetric(calls[0].Millis(), "look-up-ms")
	b.ReportMetric(calls[0].Millis()-calls[1].Millis(), "look-up-ms-over-tiny-index")
}
