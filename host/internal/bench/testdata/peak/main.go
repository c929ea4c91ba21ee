//go:build unix

// Peak runs a command and writes its peak resident memory, in bytes, to a file:
//
//	peak FILE PROGRAM [ARG...]
package main

import (
	"os"
	"runtime"
	"strconv"
	"syscall"
)

func main() {
	pid, err := syscall.ForkExec(os.Args[2], os.Args[2:], &syscall.ProcAttr{Env: os.Environ(), Files: []uintptr{0, 1, 2}})
	check(err)
	var status syscall.WaitStatus
	var usage syscall.Rusage
	for err = syscall.EINTR; err == syscall.EINTR; {
		_, err = syscall.Wait4(pid, &status, 0, &usage)
	}
	check(err)
	peak := int64(usage.Maxrss)
	if runtime.GOOS != "darwin" {
		peak *= 1024
	}
	check(os.WriteFile(os.Args[1], strconv.AppendInt(nil, peak, 10), 0o600))
	os.Exit(status.ExitStatus())
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}
