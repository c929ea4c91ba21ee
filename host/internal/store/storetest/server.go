//go:build integration

package storetest

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"time"
)

// server is a child process that dies with the test binary at the latest.
type server struct {
	cmd    *exec.Cmd
	exited chan struct{}
}

// startServer runs cmd with its output in dir/log until ready returns nil.
func startServer(cmd *exec.Cmd, dir string, ready func() error) (*server, error) {
	logPath := filepath.Join(dir, "log")
	log, err := os.Create(logPath)
	if err != nil {
		return nil, err
	}
	defer log.Close()
	cmd.Stdout, cmd.Stderr = log, log
	if cmd.SysProcAttr == nil {
		cmd.SysProcAttr = new(syscall.SysProcAttr)
	}
	cmd.SysProcAttr.Pdeathsig = syscall.SIGKILL
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	s := &server{cmd, make(chan struct{})}
	go func() {
		_ = cmd.Wait()
		close(s.exited)
	}()
	deadline := time.After(time.Minute)
	for err = ready(); err != nil; err = ready() {
		select {
		case <-time.After(20 * time.Millisecond):
			continue
		case <-s.exited:
		case <-deadline:
			s.stop(syscall.SIGKILL)
		}
		output, readErr := os.ReadFile(logPath)
		return nil, fmt.Errorf("%s did not start: %w\n%s", cmd.Path, errors.Join(err, readErr), output)
	}
	return s, nil
}

func (s *server) stop(signal syscall.Signal) {
	_ = s.cmd.Process.Signal(signal)
	<-s.exited
}

func freePort() (int, error) {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		return 0, err
	}
	address, _ := listener.Addr().(*net.TCPAddr)
	return address.Port, listener.Close()
}

// findProgram looks on PATH, then where Debian keeps servers.
func findProgram(name, pattern, debianPackage string) (string, error) {
	if path, err := exec.LookPath(name); err == nil {
		return path, nil
	}
	if found, _ := filepath.Glob(filepath.Join(pattern, name)); len(found) > 0 {
		return found[len(found)-1], nil
	}
	return "", fmt.Errorf("%s is not installed\nhint: apt-get install %s", name, debianPackage)
}
