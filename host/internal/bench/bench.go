// Package bench measures the real executables from outside. Each
// BenchmarkTarget function does its whole measurement in one iteration and
// reports ratios to a peer that ran interleaved with it, which hold across
// machines better than times do. "make bench" runs them all.
package bench

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/pwgate/pwgate/host/internal/testbed"
)

// Process is a program to measure. Its stdout is discarded.
type Process struct {
	Path      string
	Args      []string
	Env       []string // added to testbed.Env
	Stdin     string
	StdinFile string // replaces Stdin, for large input
	Code      int    // any other exit code fails the benchmark
}

// Timing holds the medians of a process's runs.
type Timing struct {
	Wall, CPU time.Duration
}

// Ratio is how many times as long as the peer the process took.
func (t Timing) Ratio(peer Timing) float64 { return float64(t.Wall) / float64(peer.Wall) }

// CPURatio is [Timing.Ratio] in processor time, which a busy machine disturbs less.
func (t Timing) CPURatio(peer Timing) float64 { return float64(t.CPU) / float64(peer.CPU) }

// Millis is the elapsed time in milliseconds.
func (t Timing) Millis() float64 { return t.Wall.Seconds() * 1000 }

// Installed returns the path of a copy of an executable, in a folder of its own.
//
// Use it where start-up is what is measured. The linker writes through a
// mapping, and Linux then caches the file in small pieces that take longer to
// map than those of a copied file, which is what users run.
func Installed(tb testing.TB, executable string) string {
	tb.Helper()
	content, err := os.ReadFile(executable)
	check(tb, err)
	path := filepath.Join(tb.TempDir(), filepath.Base(executable))
	// A process forked meanwhile would hold the file open, and it could not be run.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	check(tb, os.WriteFile(path, content, 0o755))
	return path
}

// Empty returns a Go program that does nothing, built like the shipped ones and [Installed].
func Empty(tb testing.TB) Process {
	tb.Helper()
	return Process{Path: Installed(tb, testbed.Program(tb, "host/internal/bench/testdata/empty"))}
}

// Peer returns the path of another product's program.
func Peer(tb testing.TB, name string) string {
	tb.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		tb.Fatalf("%v\nhint: make bench installs the peers", err)
	}
	return path
}

// Interleave runs each process once a round and returns their timings in the
// order given. Each round starts one process later, so that neither a drift in
// the machine's speed nor a place in the order favours any of them.
func Interleave(tb testing.TB, rounds int, processes ...Process) []Timing {
	tb.Helper()
	runs := make([]func() Timing, len(processes))
	for i, process := range processes {
		runs[i] = process.prepare(tb)
	}
	wall := make([][]time.Duration, len(runs))
	cpu := make([][]time.Duration, len(runs))
	for round := range rounds {
		for turn := range runs {
			i := (round + turn) % len(runs)
			timing := runs[i]()
			wall[i], cpu[i] = append(wall[i], timing.Wall), append(cpu[i], timing.CPU)
		}
	}
	timings := make([]Timing, len(runs))
	for i := range timings {
		timings[i] = Timing{Wall: Median(wall[i]), CPU: Median(cpu[i])}
	}
	return timings
}

// Median returns the middle one of the samples.
func Median[Sample time.Duration | float64](samples []Sample) Sample {
	return slices.Sorted(slices.Values(samples))[len(samples)/2]
}

// prepare returns a function that runs the process once. Its streams are files,
// so that no copying goroutine is timed with it.
func (p Process) prepare(tb testing.TB) func() Timing {
	dir := testbed.Home(tb, testbed.Files{"stdin": p.Stdin})
	if p.StdinFile == "" {
		p.StdinFile = filepath.Join(dir, "stdin")
	}
	env := append(testbed.Env(tb), p.Env...)
	return func() Timing {
		stdin, err := os.Open(p.StdinFile)
		check(tb, err)
		defer stdin.Close()
		stderr, err := os.Create(filepath.Join(dir, "stderr"))
		check(tb, err)
		defer stderr.Close()

		cmd := exec.Command(p.Path, p.Args...)
		cmd.Env, cmd.Stdin, cmd.Stderr = env, stdin, stderr
		start := time.Now()
		code, err := testbed.ExitCode(cmd.Run())
		elapsed := time.Since(start)
		check(tb, err)
		if code != p.Code {
			said, _ := os.ReadFile(stderr.Name())
			tb.Fatalf("%s %s: exit code %d, want %d\n%s", p.Path, strings.Join(p.Args, " "), code, p.Code, said)
		}
		return Timing{Wall: elapsed, CPU: cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()}
	}
}

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}
