//go:build unix

package e2e

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/pwgate/pwgate/host/internal/runner/rogue"
	"github.com/pwgate/pwgate/host/internal/testbed"
)

// signalOnceStarted signals a command when n processes run under it, and
// requires that it fails and that they all end.
func signalOnceStarted(t *testing.T, command testbed.Command, stdin string, watch *rogue.Watch, n int, signal os.Signal) {
	t.Helper()
	cmd := command.Cmd(t)
	input, err := cmd.StdinPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	_, _ = io.WriteString(input, stdin)
	input.Close()
	watch.Started(n)
	if signal == syscall.SIGKILL {
		time.Sleep(time.Second) // The guard starts a moment after the plugin.
	}
	if err := cmd.Process.Signal(signal); err != nil {
		t.Fatal(err)
	}
	if cmd.Wait() == nil {
		t.Error("it exited with 0")
	}
	watch.Ended(n)
}

func TestSignalledHostLeavesNoProcess(t *testing.T) {
	pwgate := testbed.Executable(t, "pwgate")
	for _, signal := range []os.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGKILL} {
		for _, line := range []string{"check --policy ROGUE", "check --policy NESTED", "audit - --policy ROGUE"} {
			t.Run(signal.String()+"/"+line, func(t *testing.T) {
				t.Parallel()
				watch := rogue.NewWatch(t)
				home := rogueHome(t, "5m", watch.Action(), "child", "hang")
				command := testbed.Command{Path: pwgate, Args: strings.Fields(line), Env: []string{"PWGATE_HOME=" + home}}
				signalOnceStarted(t, command, roguePassword+"\n", watch, 2, signal)
			})
		}
	}
}

func TestKilledPwpolicyLeavesNoProcess(t *testing.T) {
	t.Parallel()
	watch := rogue.NewWatch(t)
	config := filepath.Join(rogueHome(t, "5m", watch.Action(), "child", "hang"), "plugin/engine.cfg")
	command := testbed.Command{Path: testbed.Executable(t, "pwpolicy"), Env: []string{"PWGATE_PLUGIN_CONFIG=" + config}}
	signalOnceStarted(t, command, `pwcheck = { password = "x" }`, watch, 2, syscall.SIGKILL)
}

func TestKilledHostLeavesNoResidentAndNoSocket(t *testing.T) {
	t.Parallel()
	watch := rogue.NewWatch(t)
	temporary, err := os.MkdirTemp("", "") // A socket's path must be shorter than t.TempDir's.
	if err != nil {
		t.Fatal(err)
	}
	defer os.RemoveAll(temporary)
	home := testbed.Home(t, testbed.Files{
		"pwgate.cfg":         "pwgate = { plugin_timeout = 5m; };",
		"policies/moody.cfg": "policy MOODY = { rules = { plugin = moody; }; };", "plugin/moody.cfg": "",
	})
	rogue.Link(t, testbed.Program(t, "host/internal/pool/testdata/moody"), filepath.Join(home, "plugin"), "moody")
	command := testbed.Command{
		Path: testbed.Executable(t, "pwgate"), Args: []string{"audit", "-", "--policy", "MOODY"},
		Env: []string{"PWGATE_HOME=" + home, "TMPDIR=" + temporary},
	}
	signalOnceStarted(t, command, "spawn "+watch.Address()+"\nhang\n", watch, 2, syscall.SIGKILL)
	if left, _ := os.ReadDir(temporary); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}
