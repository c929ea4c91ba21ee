package bench

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/pwgate/pwgate/host/internal/testbed"
)

const megabyte = 1e6

// Peak runs the process once and returns its timing and its peak resident
// memory in MB.
//
// Linux starts a child's high-water mark at its parent's, and a benchmark may
// hold gigabytes. So the process is started by a tiny launcher, whose own 2 MB
// or so are the least that can be reported.
func Peak(tb testing.TB, p Process) (Timing, float64) {
	tb.Helper()
	program, err := exec.LookPath(p.Path)
	check(tb, err)
	report := filepath.Join(tb.TempDir(), "peak")
	p.Path = testbed.Program(tb, "host/internal/bench/testdata/peak")
	p.Args = append([]string{report, program}, p.Args...)
	timing := p.prepare(tb)()

	text, err := os.ReadFile(report)
	check(tb, err)
	bytes, err := strconv.ParseFloat(string(text), 64)
	check(tb, err)
	return timing, bytes / megabyte
}

// PeakOfRunning returns the peak resident memory so far, in MB, of a process
// that is still running, such as a server. It needs Linux.
func PeakOfRunning(tb testing.TB, pid int) float64 {
	tb.Helper()
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	check(tb, err)
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var kibibytes float64
	_, err = fmt.Sscan(rest, &kibibytes)
	check(tb, err)
	return kibibytes * 1024 / megabyte
}
