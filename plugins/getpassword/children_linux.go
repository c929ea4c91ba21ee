package getpassword

import (
	"os/exec"
	"syscall"
)

// endChildrenToo makes a timeout end what the command started, such as the
// curl of a shell script.
func endChildrenToo(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
}
