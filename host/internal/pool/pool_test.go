package pool

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/host/internal/runner/rogue"
	"github.com/pwgate/pwgate/host/internal/testbed"
	"github.com/pwgate/pwgate/kvgroup"
)

func newPool(t *testing.T, dirs ...string) *Pool {
	t.Helper()
	p := New(&runner.Runner{Dirs: dirs, Timeout: time.Minute}, nil)
	t.Cleanup(func() { p.Close() })
	return p
}

func withMoody(t *testing.T, files testbed.Files) (*Pool, string) {
	t.Helper()
	dir := testbed.Home(t, files)
	rogue.Link(t, testbed.Program(t, "host/internal/pool/testdata/moody"), dir, "moody")
	return newPool(t, dir), dir
}

func order(password string) runner.Call {
	return runner.Call{Request: fmt.Appendf(nil, "pwcheck = { password = %q }", password)}
}

// ask returns one value of moody's reply.
func ask(t *testing.T, p *Pool, password, key string) string {
	t.Helper()
	out, err := p.Run(t.Context(), "moody", order(password))
	reply, readErr := kvgroup.ReadMessage(bytes.NewReader(out.Stdout))
	if err != nil || readErr != nil {
		t.Errorf("%s: %v, %v", password, err, readErr)
	}
	return reply.Entries.Value(key)
}

// awaitResident asks until a resident answers, and returns its process ID.
func awaitResident(t *testing.T, p *Pool) string {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); time.Now().Before(deadline) && !t.Failed(); {
		if pid := ask(t, p, "", "pid"); pid == strconv.Itoa(p.PID("moody", runner.Call{})) {
			return pid
		}
	}
	t.Fatal("no resident answered")
	return ""
}

func TestOneProcessAnswersConcurrentCalls(t *testing.T) {
	t.Setenv("HOST_SECRET", "leaked")
	p, _ := withMoody(t, nil)
	pid := ask(t, p, "", "pid")
	var callers sync.WaitGroup
	for caller := range 2 * mostIdleStreams {
		callers.Go(func() {
			for call := range 10 {
				if want := fmt.Sprint(caller, "-", call); ask(t, p, want, "echo") != want {
					t.Errorf("call %s got another's reply", want)
				}
			}
		})
	}
	callers.Wait()
	if ask(t, p, "", "pid") != pid || ask(t, p, "", "host") != "" {
		t.Error("the resident was replaced, or sees the host's environment")
	}
}

func TestFailedResidentIsEndedAndReplaced(t *testing.T) {
	for password, want := range map[string]error{"crash": runner.ErrCrashed, "hang": runner.ErrTimeout} {
		t.Run(password, func(t *testing.T) {
			t.Parallel()
			p, _ := withMoody(t, nil)
			watch := rogue.NewWatch(t)
			first := ask(t, p, "spawn "+watch.Address(), "pid")
			watch.Started(2)
			call := order(password)
			if password == "hang" {
				call.Timeout = 100 * time.Millisecond
			}
			if out, err := p.Run(t.Context(), "moody", call); !errors.Is(err, want) || out.Stdout != nil {
				t.Fatalf("got %q, %v", out.Stdout, err)
			}
			watch.Ended(2)
			if awaitResident(t, p) == first {
				t.Error("the same process answers")
			}
		})
	}
}

func TestTimeoutSparesOtherCalls(t *testing.T) {
	p, _ := withMoody(t, nil)
	gate, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer gate.Close()
	first, slow := ask(t, p, "", "pid"), make(chan string)
	go func() { slow <- ask(t, p, "wait "+gate.Addr().String(), "pid") }()
	waiting, err := gate.Accept()
	if err != nil {
		t.Fatal(err)
	}
	hang := order("hang")
	hang.Timeout = 50 * time.Millisecond
	if _, err := p.Run(t.Context(), "moody", hang); !errors.Is(err, runner.ErrTimeout) {
		t.Errorf("got %v", err)
	}
	waiting.Close()
	if pid := <-slow; pid != first {
		t.Errorf("the slow call was answered by %q, not %s", pid, first)
	}
}

func TestCancellingKeepsTheResident(t *testing.T) {
	p, _ := withMoody(t, nil)
	first := ask(t, p, "", "pid")
	ctx, cancel := context.WithCancel(t.Context())
	time.AfterFunc(20*time.Millisecond, cancel)
	if _, err := p.Run(ctx, "moody", order("hang")); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	if ask(t, p, "", "pid") != first {
		t.Error("the resident was replaced")
	}
}

func TestFailedStartsBackOffToOneShot(t *testing.T) {
	p, _ := withMoody(t, testbed.Files{"moody.cfg": "moody = { start = crash; }"})
	s := p.slot("moody", runner.Call{})
	for _, want := range []int64{100, 200, 400, 800, 1600, 3200, 6400, 12800, 25600, 30000} {
		s.notBefore = time.Time{}
		if ask(t, p, "fine", "echo") != "fine" || s.backoff.Milliseconds() != want {
			t.Fatalf("backed off for %v, want %d ms", s.backoff, want)
		}
	}
	before := s.notBefore
	if ask(t, p, "fine", "echo") != "fine" || !s.notBefore.Equal(before) {
		t.Error("a start was tried during the back-off")
	}
}

func TestHungStartTimesOut(t *testing.T) {
	p, _ := withMoody(t, testbed.Files{"moody.cfg": "moody = { start = hang; }"})
	p.runner.Timeout = 200 * time.Millisecond
	if _, err := p.Run(t.Context(), "moody", order("")); !errors.Is(err, runner.ErrTimeout) {
		t.Errorf("got %v", err)
	}
	p.residents.Wait()
}

func TestEditsApplyToTheNextCall(t *testing.T) {
	p, dir := withMoody(t, testbed.Files{"lists/a": "one", "lists/b": "two"})
	for _, step := range []struct{ file, text, key, want string }{
		{"lists/a", "one", "word", ""},
		{"moody.cfg", "moody = { word_file = lists/a; }", "word", "one"},
		{"lists/a", "eleven", "word", "eleven"},
		{"moody.cfg", "moody = { misspelt = 1; }", "retval", "2"},
		{"moody.cfg", "moody = { word_file = lists/b }", "word", "two"},
	} {
		testbed.Write(t, dir, testbed.Files{step.file: step.text})
		if got := ask(t, p, "", step.key); got != step.want || p.PID("moody", runner.Call{}) == 0 {
			t.Errorf("after writing %q to %s, %s is %q", step.text, step.file, step.key, got)
		}
	}
	if err := os.Rename(filepath.Join(dir, testbed.FileName("moody")), filepath.Join(dir, "lists/gone")); err != nil {
		t.Fatal(err)
	}
	if _, err := p.Run(t.Context(), "moody", order("")); !errors.Is(err, runner.ErrNotFound) {
		t.Errorf("a removed plugin gave %v", err)
	}
	rogue.Install(t, dir, "moody", `say "" = { word = replaced }`)
	if got := ask(t, p, "", "word"); got != "replaced" || p.PID("moody", runner.Call{}) != 0 {
		t.Errorf("a replaced plugin said %q", got)
	}
}

func TestEditsInANamedHomeStartANewResident(t *testing.T) {
	p, dir := withMoody(t, testbed.Files{"moody.cfg": "moody = { word_file = home; }", "home/policies/a.cfg": "one"})
	last := ask(t, p, "", "pid")
	for _, edit := range []struct {
		file     string
		restarts bool
	}{
		{"home/policies/a.cfg", true},
		{"home/pwgate.cfg", true},
		{"home/dictionary/custom.dat", true},
		{"home/policies/b.cfg", true},
		{"home/data/cache", false},
	} {
		testbed.Write(t, dir, testbed.Files{edit.file: "edited"})
		pid := ask(t, p, "", "pid")
		if (pid != last) != edit.restarts || p.PID("moody", runner.Call{}) == 0 {
			t.Errorf("after writing %s, process %s answers in place of %s", edit.file, pid, last)
		}
		last = pid
	}
}

func TestOldResidentFinishesItsCallAndEnds(t *testing.T) {
	p, _ := withMoody(t, nil)
	p.lifetime = time.Millisecond
	watch := rogue.NewWatch(t)
	first := ask(t, p, "watch "+watch.Address(), "pid")
	watch.Started(1)
	watch.Ended(1)
	if pid := ask(t, p, "", "pid"); first == "" || pid == first {
		t.Errorf("process %q answered, and then %q", first, pid)
	}
	p.Close()
	if backoff := p.slot("moody", runner.Call{}).backoff; backoff != 0 {
		t.Errorf("old age was taken for a failure: backed off for %v", backoff)
	}
}

func TestCloseEndsResidents(t *testing.T) {
	p, _ := withMoody(t, nil)
	watch := rogue.NewWatch(t)
	ask(t, p, "spawn "+watch.Address(), "pid")
	watch.Started(2)
	p.Close()
	watch.Ended(2)
	if ask(t, p, "late", "echo") != "late" || p.PID("moody", runner.Call{}) != 0 {
		t.Error("a call after Close was not one-shot")
	}
}

func TestShippedPlugins(t *testing.T) {
	dir := testbed.Install(t, "passfilt", runner.ResidentHost)
	digest := func(name string) string {
		sum, err := runner.Digest(filepath.Join(dir, testbed.FileName(name)))
		if err != nil {
			t.Fatal(err)
		}
		return sum
	}
	wrong := strings.Repeat("0", 64)
	for _, test := range []struct {
		name     string
		pins     map[string]string
		resident bool
		want     error
	}{
		{"no pin", nil, true, nil},
		{"both pinned", map[string]string{"passfilt": digest("passfilt"), runner.ResidentHost: digest(runner.ResidentHost)}, true, nil},
		{"stand-in not pinned", map[string]string{"passfilt": digest("passfilt")}, false, nil},
		{"stand-in changed", map[string]string{runner.ResidentHost: wrong}, false, nil},
		{"plugin changed", map[string]string{"passfilt": wrong, runner.ResidentHost: digest(runner.ResidentHost)}, false, runner.ErrRefused},
	} {
		p := newPool(t, dir)
		p.runner.Pins = test.pins
		out, err := p.Run(t.Context(), "passfilt.psl", order("weak"))
		if !errors.Is(err, test.want) || err == nil && !bytes.Contains(out.Stdout, []byte(`"retval" = "1"`)) || (p.PID("passfilt.psl", runner.Call{}) != 0) != test.resident {
			t.Errorf("%s: got %q, %v, resident %d", test.name, out.Stdout, err, p.PID("passfilt.psl", runner.Call{}))
		}
	}

	rogue.Install(t, dir, "randpasswd", "say mine")
	if out, err := newPool(t, dir).Run(t.Context(), "randpasswd", order("")); err != nil || string(out.Stdout) != "mine" {
		t.Errorf("a plugin with a shipped name gave %q, %v", out.Stdout, err)
	}
}

func TestOversizedRequestGetsTheOneShotReply(t *testing.T) {
	p, _ := withMoody(t, nil)
	call := order(strings.Repeat("x", 3*kvgroup.MaxSize))
	want, _ := p.runner.Run(t.Context(), "moody", call)
	if got, err := p.Run(t.Context(), "moody", call); err != nil || got.ExitCode != 2 || !bytes.Equal(got.Stdout, want.Stdout) {
		t.Errorf("got %q, %v; want %q", got.Stdout, err, want.Stdout)
	}
}
