package e2e

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pwgate/pwgate/host/internal/testbed"
	"github.com/pwgate/pwgate/plugins/haveibeenpwned"
)

// killWhen runs a command until the condition holds, and kills it. It reports
// false if the command ended by itself first.
func killWhen(t *testing.T, cmd *exec.Cmd, condition func() bool) bool {
	t.Helper()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	killed := make(chan bool, 1)
	go func() { killed <- cmd.Wait() != nil }()
	for !condition() {
		select {
		case <-killed:
			return false
		case <-time.After(time.Millisecond):
		}
	}
	_ = cmd.Process.Kill()
	return <-killed
}

func TestKilledBreachSyncResumes(t *testing.T) {
	t.Parallel()
	const workers, beforeKill = 4, 100
	var requests, held atomic.Int32
	var holding atomic.Bool
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprint(w, "1E4C9B93F3F0682250B6CF8331B7EE68FD8:1", path.Base(r.URL.Path)[:1])
		if requests.Add(1) > beforeKill && holding.Load() {
			// What has been sent looks like a whole range, but the answer hasn't ended.
			_ = http.NewResponseController(w).Flush()
			held.Add(1)
			<-r.Context().Done()
			return
		}
		fmt.Fprint(w, "\r\n003D68EB55068C33ACE09247EE4C639306B:3")
	}))
	defer server.Close()
	dir := t.TempDir()
	pwgate := func(args ...string) testbed.Command {
		return testbed.Command{Path: testbed.Executable(t, "pwgate"), Dir: dir, Args: args}
	}
	sync := pwgate("breach", "sync", "ranges", "--url", server.URL, "--ranges", "5BA00-5BAFF", "--workers", strconv.Itoa(workers), "--json")

	holding.Store(true)
	if !killWhen(t, sync.Cmd(t), func() bool { return held.Load() == workers }) {
		t.Fatal("the sync ended early")
	}
	holding.Store(false)
	requests.Store(0)
	var report haveibeenpwned.SyncReport
	err := json.Unmarshal([]byte(sync.Run(t).Want(t, 0).Stdout), &report)
	if err != nil || report.Resumed != beforeKill || report.Downloaded != 256-beforeKill || requests.Load() != 256-beforeKill {
		t.Errorf("got %+v, %v, after %d requests", report, err, requests.Load())
	}

	pwgate("breach", "build", "ranges", "-o", "index").Run(t).Want(t, 2)
	if out := pwgate("breach", "build", "ranges", "-o", "index", "--partial", "--json").Run(t).Want(t, 0).Stdout; !strings.Contains(out, `"entries": 512,`) {
		t.Errorf("the index is %s", out)
	}
	testbed.Write(t, dir, testbed.Files{"p.cfg": "policy P = { rules = { not_breached = index; }; };"})
	check := pwgate("check", "--policy", "p.cfg")
	check.Stdin = "password\n"
	check.Run(t).Want(t, 1)
}

func TestBreachSyncSaysWhatIsMissing(t *testing.T) {
	t.Parallel()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.RequestURI == "/range/00001?mode=ntlm" {
			fmt.Fprint(w, "<html>")
		}
		fmt.Fprint(w, "7EAEE8FB117AD06BDD830B7586C:1")
	}))
	defer server.Close()
	args := []string{"breach", "sync", t.TempDir(), "--url", server.URL, "--ranges", "00000-00002", "--mode", "ntlm"}
	out := testbed.Pwgate(t, t.TempDir(), "", args...).Want(t, 3).Stdout
	for _, want := range []string{"2 downloaded", "1 failed", "00001: the answer is not a range", "1048574 of all ranges (00001 00003 "} {
		if !strings.Contains(out, want) {
			t.Errorf("%q is not in:\n%s", want, out)
		}
	}
	testbed.Pwgate(t, t.TempDir(), "", append(args, "--mode", "md5")...).Want(t, 2)
}

func TestKilledBreachBuildResumes(t *testing.T) {
	t.Parallel()
	// Two shards, and three stretches of reading.
	var list []byte
	for i := range int64(2_200_000) {
		list = append(strconv.AppendInt(list, i, 36), '\n')
	}
	dir := testbed.Home(t, testbed.Files{"list": string(list)})
	build := testbed.Command{
		Path: testbed.Executable(t, "pwgate"), Dir: dir, Env: []string{"GOMAXPROCS=1"},
		Args: []string{"breach", "build", "list", "-o", "index", "--plain"},
	}
	read := func(name string) []byte {
		content, _ := os.ReadFile(filepath.Join(dir, name))
		return content
	}
	build.Run(t).Want(t, 0)
	want := read("index")

	for work, size := range map[string]int64{"keys.part": 9 << 20, "index.part": 2 << 20} {
		grown := func() bool {
			info, err := os.Stat(filepath.Join(dir, "index.build", work))
			return err == nil && info.Size() > size
		}
		// On a busy machine the build may finish between two looks, and gets another try.
		for tries := 1; ; tries++ {
			testbed.Write(t, dir, testbed.Files{"index": "old"})
			if killWhen(t, build.Cmd(t), grown) && grown() {
				break
			} else if tries == 5 {
				t.Fatalf("the build was never caught writing %s", work)
			}
		}
		if string(read("index")) != "old" {
			t.Errorf("killed in %s: the old index is gone", work)
		}
		if said := build.Run(t).Want(t, 0).Stderr; !strings.Contains(said, "resuming") || !bytes.Equal(read("index"), want) {
			t.Errorf("killed in %s: it did not resume to the same index: %s", work, said)
		}
	}
}
