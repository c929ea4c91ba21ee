package bench

import (
	"testing"

	"github.com/pwgate/pwgate/host/internal/testbed"
)

// BenchmarkTargetPassfiltStart: a one-shot call takes at most 1.6 times as long
// as an empty Go program, in under 15 MB.
func BenchmarkTargetPassfiltStart(b *testing.B) {
	const password = "Plinth-cobalt-7-Marrow"
	passfilt := Process{Path: Installed(b, testbed.Executable(b, "passfilt")), Stdin: `"pwcheck" "pwcheck" = {
  "accountid" = "jdoe01"
  "oldpassword" = "Gusty-4-lintel"
  "password" = "` + password + `"
  "targetid" = "AD"
  "userid" = "jdoe"
  "username" = "Jane Doe"
}`}
	pwqcheck := Process{Path: Peer(b, "pwqcheck"), Args: []string{"-1"}, Stdin: password + "\n"}

	timings := Interleave(b, 1000, passfilt, Empty(b), pwqcheck)
	ours, empty, peer := timings[0], timings[1], timings[2]
	_, peak := Peak(b, passfilt)
	b.ReportMetric(ours.Millis(), "ms")
	b.ReportMetric(ours.Ratio(empty), "x-empty-go")
	b.ReportMetric(ours.CPURatio(empty), "x-empty-go-cpu")
	b.ReportMetric(peer.Millis(), "pwqcheck-ms")
	b.ReportMetric(ours.Ratio(peer), "x-pwqcheck")
	b.ReportMetric(peak, "peak-MB")
}
