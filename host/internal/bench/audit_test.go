package bench

import (
	"path/filepath"
	"testing"

	"github.com/pwgate/pwgate/host/internal/testbed"
)

// BenchmarkTargetAudit: an audit is at least 30 times as fast as pwqcheck, a line,
// and takes under 100 MB for 10 million lines. Leaked passwords are the hard
// case, since pwqcheck refuses nearly all of them by length and classes alone.
func BenchmarkTargetAudit(b *testing.B) {
	pwgate := testbed.Executable(b, "pwgate")
	policyFile := filepath.Join(testbed.Home(b, testbed.Files{"p.cfg": screeningPolicy}), "p.cfg")
	audit := func(passwords []string, lines int) Process {
		return Process{Path: pwgate, Args: []string{"audit", listFile(b, passwords, lines), "--policy", policyFile}}
	}
	compare := func(passwords []string, peerLines int) func(*testing.B) {
		return func(b *testing.B) {
			const lines = 1_000_000
			pwqcheck := Process{Path: Peer(b, "pwqcheck"), Args: []string{"-1", "--multi"}, StdinFile: listFile(b, passwords, peerLines)}
			timings := Interleave(b, 3, audit(passwords, lines), pwqcheck)
			ours, peer, scale := timings[0], timings[1], float64(lines)/float64(peerLines)
			b.ReportMetric(lines/ours.Wall.Seconds(), "lines/s")
			b.ReportMetric(float64(peerLines)/peer.Wall.Seconds(), "pwqcheck-lines/s")
			b.ReportMetric(scale*peer.Ratio(ours), "x-faster")
			b.ReportMetric(scale*peer.CPURatio(ours), "x-faster-a-core")
		}
	}
	leaked := leakedPasswords(b)
	b.Run("leaked", compare(leaked, 40000))
	b.Run("random-12", compare(randomPasswords(1_000_000, 12, printable), 500))
	b.Run("10-million", func(b *testing.B) {
		timing, peak := Peak(b, audit(leaked, 10_000_000))
		b.ReportMetric(timing.Wall.Seconds(), "s")
		b.ReportMetric(peak, "peak-MB")
	})
}
