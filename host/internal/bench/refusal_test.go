package bench

import (
	"strings"
	"testing"

	"github.com/pwgate/pwgate/host/internal/testbed"
)

// BenchmarkTargetRefusal: malformed, truncated, oversized and deep input is
// refused in under a second. The densest documents within the limits cost most.
func BenchmarkTargetRefusal(b *testing.B) {
	dense := "pwcheck = {" + strings.Repeat("a=b;", 999_000)
	for _, input := range []struct{ name, text string }{
		{"300000-deep", strings.Repeat("a = {", 300_000)},
		{"oversized", `pwcheck = { password = "` + strings.Repeat("x", 5<<20)},
		{"dense-truncated", dense},
		{"dense-without-password", dense + "}"},
	} {
		b.Run(input.name, func(b *testing.B) {
			refusal := Process{Path: testbed.Executable(b, "passfilt"), Stdin: input.text, Code: 2}
			timings := Interleave(b, 5, refusal, Empty(b))
			_, peak := Peak(b, refusal)
			b.ReportMetric(timings[0].Millis(), "ms")
			b.ReportMetric(timings[0].Ratio(timings[1]), "x-empty-go")
			b.ReportMetric(peak, "peak-MB")
		})
	}
}
