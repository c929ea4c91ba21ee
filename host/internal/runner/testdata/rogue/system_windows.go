package main

import (
	"os/exec"
	"syscall"
)

func detach(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
}

func crash() {
	const accessViolation = 0xC0000005
	self, _ := syscall.GetCurrentProcess()
	syscall.TerminateProcess(self, accessViolation)
}
