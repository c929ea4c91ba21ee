package bench

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pwgate/pwgate/host/internal/testbed"
)

// BenchmarkTargetPwpolicyStart: a one-shot call takes at most 2.5 times as long
// as an empty Go program, with a compiled 100 MB dictionary as with none.
func BenchmarkTargetPwpolicyStart(b *testing.B) {
	const entries, entryLength = 9_090_910, 10 // and a line end: 100 MB
	dictionary := listFile(b, randomPasswords(entries, entryLength, lowerCase), entries)
	plain := pwpolicyCall(b, "")
	large := pwpolicyCall(b, fmt.Sprintf(`not_contain_word = "%s";`, filepath.ToSlash(dictionary)))

	compiling, compilingPeak := Peak(b, large)
	for _, call := range []Process{plain, large} {
		// A plugin exits 0 on a fault too, and would be timed doing nothing.
		if reply := (testbed.Command{Path: call.Path, Stdin: call.Stdin}).Run(b).Stdout; !strings.Contains(reply, `"retval" = "0"`) {
			b.Fatalf("the password was not approved:\n%s", reply)
		}
	}
	timings := Interleave(b, 1000, plain, large, Empty(b))
	_, peak := Peak(b, large)
	b.ReportMetric(timings[0].Millis(), "ms")
	b.ReportMetric(timings[0].Ratio(timings[2]), "x-empty-go")
	b.ReportMetric(timings[1].Ratio(timings[2]), "x-empty-go-with-100MB")
	b.ReportMetric(peak, "peak-MB-with-100MB")
	b.ReportMetric(compiling.Wall.Seconds(), "s-to-compile-100MB")
	b.ReportMetric(compilingPeak, "peak-MB-to-compile")
}

// pwpolicyCall has pwpolicy judge a password by DEFAULT and further rules.
func pwpolicyCall(b *testing.B, rules string) Process {
	home := testbed.Home(b, testbed.Files{"policies/p.cfg": "policy P = { extends = DEFAULT; rules = { " + rules + " }; };"})
	dir := filepath.Dir(Installed(b, testbed.Executable(b, "pwpolicy")))
	testbed.Write(b, dir, testbed.Files{"pwpolicy.cfg": fmt.Sprintf(`pwpolicy = { home = "%s"; policy = P; };`, filepath.ToSlash(home))})
	request := `"pwcheck" "pwcheck" = { "password" = "Plinth-cobalt-7-Marrow" "userid" = "jdoe" "username" = "Jane Doe" }`
	return Process{Path: filepath.Join(dir, "pwpolicy"), Stdin: request}
}
