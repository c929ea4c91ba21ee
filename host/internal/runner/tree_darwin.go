package runner

import (
	"syscall"

	"golang.org/x/sys/unix"
)

// macOS has no parent-death signal; the guard does that job alone.
func dieWithParent(*syscall.SysProcAttr) {}

// processesSince lists every living process, since one call gives them all.
func processesSince(int) []lineage {
	const zombie = 5 // SZOMB in sys/proc.h
	all, _ := unix.SysctlKinfoProcSlice("kern.proc.all")
	var found []lineage
	for i := range all {
		info := &all[i]
		pid := int(info.Proc.P_pid)
		if session, err := unix.Getsid(pid); err == nil && pid > 0 && info.Proc.P_stat != zombie {
			found = append(found, lineage{pid, int(info.Eproc.Ppid), int(info.Eproc.Pgid), session})
		}
	}
	return found
}

func environmentOf(pid int) []byte {
	argumentsAndEnvironment, _ := unix.SysctlRaw("kern.procargs2", pid)
	return argumentsAndEnvironment
}
