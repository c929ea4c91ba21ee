package runner

import (
	"bytes"
	"fmt"
	"os"
	"strconv"
	"syscall"

	"golang.org/x/sys/unix"
)

func dieWithParent(attr *syscall.SysProcAttr) { attr.Pdeathsig = syscall.SIGKILL }

// processesSince lists at least the living processes that are no older than
// first.
func processesSince(first int) []lineage {
	var found []lineage
	self := os.Getpid()
	for _, pid := range pidsSince(first) {
		if _, err := unix.Getsid(pid); err != nil {
			continue // Gone, which this call learns faster than a look into /proc.
		}
		if p, ok := readLineage(pid); ok && p.pid != self {
			found = append(found, p)
		}
	}
	return found
}

// pidsSince uses the fact that process IDs are handed out in order, so that a
// short call looks at a few of them and not at every process of the machine.
func pidsSince(first int) []int {
	const shortRange = 512
	var pids []int
	load, _ := os.ReadFile("/proc/loadavg")
	last, err := strconv.Atoi(string(bytes.TrimSpace(load[bytes.LastIndexByte(load, ' ')+1:])))
	if err == nil && last >= first && last-first < shortRange {
		for pid := first; pid <= last; pid++ {
			pids = append(pids, pid)
		}
		return pids
	}
	entries, _ := os.ReadDir("/proc")
	for _, entry := range entries {
		if pid, err := strconv.Atoi(entry.Name()); err == nil {
			pids = append(pids, pid)
		}
	}
	return pids
}

func readLineage(pid int) (lineage, bool) {
	stat, err := os.ReadFile("/proc/" + strconv.Itoa(pid) + "/stat")
	if err != nil {
		return lineage{}, false
	}
	p := lineage{pid: pid}
	var state string
	// The command's name comes before, in brackets, and may hold any character.
	_, err = fmt.Sscan(string(stat[bytes.LastIndexByte(stat, ')')+1:]), &state, &p.parent, &p.group, &p.session)
	return p, err == nil && state != "Z" && state != "X"
}

func environmentOf(pid int) []byte {
	env, _ := os.ReadFile("/proc/" + strconv.Itoa(pid) + "/environ")
	return env
}
