package bench

import (
	"path/filepath"
	"testing"

	"github.com/pwgate/pwgate/host/internal/testbed"
)

func generating(b *testing.B, rules, count string) Process {
	b.Helper()
	home := testbed.Home(b, testbed.Files{"p.cfg": "policy P = { rules = { " + rules + " }; generate = { style = random; }; };"})
	return Process{Path: testbed.Executable(b, "pwgate"), Args: []string{"generate", "--policy", filepath.Join(home, "p.cfg"), "-n", count}}
}

// BenchmarkTargetGenerateStrict: 100 passwords, or the proof that there is none,
// in under a second and 100 MB.
func BenchmarkTargetGenerateStrict(b *testing.B) {
	const fourMinimums = "min_upper = 40; min_lower = 40; min_digits = 35; min_special = 35;"
	for _, test := range []struct {
		name, rules string
		code        int
	}{
		{"pattern", `regex = "^[A-Z]{3}-[0-9]{4}$";`, 0},
		{"18-of-20", `min_length = 20; max_length = 20; whitelist = { value = "!@"; count = 18; };`, 0},
		{"four-minimums", "max_length = 150; " + fourMinimums, 0},
		{"impossible", "max_length = 149; " + fourMinimums, 2},
	} {
		b.Run(test.name, func(b *testing.B) {
			strict := generating(b, test.rules, "100")
			strict.Code = test.code
			timings := Interleave(b, 15, strict, generating(b, "min_length = 12;", "100"))
			_, peak := Peak(b, strict)
			b.ReportMetric(timings[0].Millis(), "ms")
			b.ReportMetric(timings[0].Ratio(timings[1]), "x-loose-policy")
			b.ReportMetric(peak, "peak-MB")
		})
	}
}

// BenchmarkTargetGenerateMany: 100,000 passwords of 16 characters and three
// classes take no longer than pwgen -s, which asks the same of its own.
func BenchmarkTargetGenerateMany(b *testing.B) {
	ours := generating(b, "min_length = 16; max_length = 16; min_upper = 1; min_lower = 1; min_digits = 1;", "100000")
	pwgen := Process{Path: Peer(b, "pwgen"), Args: []string{"-s", "16", "100000"}}
	timings := Interleave(b, 5, ours, pwgen)
	_, peak := Peak(b, ours)
	b.ReportMetric(timings[0].Millis(), "ms")
	b.ReportMetric(timings[1].Millis(), "pwgen-ms")
	b.ReportMetric(timings[0].Ratio(timings[1]), "x-pwgen")
	b.ReportMetric(timings[0].CPURatio(timings[1]), "x-pwgen-cpu")
	b.ReportMetric(peak, "peak-MB")
}
