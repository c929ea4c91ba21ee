//go:build unix

package runner

import (
	"bytes"
	"os"
	"os/exec"
	"strconv"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// guardDelay spares quick calls the cost of starting a guard.
const guardDelay = 5 * time.Millisecond

// A tree is a plugin's process and its descendants.
//
// The outermost host gives the plugin a session, and a nested host only a
// process group within it, so the outer one can end everything. Descendants
// that start a session of their own are found by their parent or by the
// call's mark in their environment.
type tree struct {
	leader     int
	mark       []byte
	guardTimer *time.Timer
	stopGuard  chan func()
}

// A lineage places a living process among the others.
type lineage struct{ pid, parent, group, session int }

func startTree(cmd *exec.Cmd, calls callChain) (*tree, error) {
	nested := len(calls) > 1
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: !nested, Setpgid: nested}
	dieWithParent(cmd.SysProcAttr)
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	t := &tree{leader: cmd.Process.Pid, mark: []byte(calls[len(calls)-1]), stopGuard: make(chan func(), 1)}
	t.guardTimer = time.AfterFunc(guardDelay, func() { t.stopGuard <- startGuard(t.leader) })
	return t, nil
}

// startGuard starts a shell that kills a process group once its stdin closes,
// which happens however the host dies. Where there is no shell there is no guard.
func startGuard(group int) (stop func()) {
	guard := exec.Command("/bin/sh", "-c", `read -r _; kill -s KILL -- "-$1"`, "pwgate-guard", strconv.Itoa(group))
	guard.Env, guard.Dir = []string{}, "/"
	guard.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if _, err := guard.StdinPipe(); err != nil || guard.Start() != nil {
		return func() {}
	}
	return func() {
		_ = guard.Process.Kill()
		_ = guard.Wait()
	}
}

func (t *tree) kill() {
	// Stopped, the group can't fork while it is surveyed, and its children keep their parents.
	_ = unix.Kill(-t.leader, unix.SIGSTOP)
	members := t.members()
	_ = unix.Kill(-t.leader, unix.SIGKILL)
	for deadline := time.Now().Add(time.Second); len(members) > 0 && time.Now().Before(deadline); members = t.members() {
		for pid := range members {
			_ = unix.Kill(pid, unix.SIGKILL)
		}
		time.Sleep(time.Millisecond)
	}
	if !t.guardTimer.Stop() {
		(<-t.stopGuard)()
	}
}

// members returns the living processes of the tree.
func (t *tree) members() map[int]bool {
	members := map[int]bool{}
	candidates := processesSince(t.leader)
	for _, p := range candidates {
		if p.group == t.leader || p.session == t.leader || bytes.Contains(environmentOf(p.pid), t.mark) {
			members[p.pid] = true
		}
	}
	for grown := len(members) > 0; grown; {
		grown = false
		for _, p := range candidates {
			if members[p.parent] && !members[p.pid] {
				members[p.pid], grown = true, true
			}
		}
	}
	return members
}

func crashed(state *os.ProcessState) bool { return !state.Exited() }
