package runner

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"sync"
	"syscall"
	"time"
)

// A Process is a running plugin together with everything it starts.
type Process struct {
	// The host's ends of the plugin's standard streams.
	Stdin, Stdout, Stderr *os.File

	cmd    *exec.Cmd
	tree   *tree
	exited chan struct{}
	killed sync.Once
}

// Start starts program with the fixed environment and call's Config and Env.
// The caller must Close the process.
func Start(program Program, call Call) (*Process, error) {
	calls, err := extendCallChain()
	if err != nil {
		return nil, err
	}
	env, err := environment(program, call, calls)
	if err != nil {
		return nil, err
	}
	p := &Process{exited: make(chan struct{})}
	theirs, err := p.openStreams()
	defer closeAll(theirs[:]...)
	if err == nil {
		started := make(chan error)
		go p.supervise(started, calls, func() *exec.Cmd {
			cmd := program.command()
			cmd.Env, cmd.Dir = env, filepath.Dir(program.Path)
			cmd.Stdin, cmd.Stdout, cmd.Stderr = theirs[0], theirs[1], theirs[2]
			return cmd
		})
		err = <-started
	}
	if err != nil {
		closeAll(p.Stdin, p.Stdout, p.Stderr)
		return nil, startError(err)
	}
	return p, nil
}

func (p *Process) openStreams() (theirs [3]*os.File, err error) {
	if theirs[0], p.Stdin, err = os.Pipe(); err != nil {
		return theirs, err
	}
	if p.Stdout, theirs[1], err = os.Pipe(); err != nil {
		return theirs, err
	}
	p.Stderr, theirs[2], err = os.Pipe()
	return theirs, err
}

// supervise starts the process and waits for it on one thread, because Linux
// sends the parent-death signal when the thread that forked ends.
func (p *Process) supervise(started chan<- error, calls callChain, command func() *exec.Cmd) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var err error
	for delay := 5 * time.Millisecond; ; delay *= 2 {
		p.cmd = command()
		p.tree, err = startTree(p.cmd, calls)
		// A plugin that is being copied into place is busy for a moment.
		if !errors.Is(err, syscall.ETXTBSY) || delay > 200*time.Millisecond {
			break
		}
		time.Sleep(delay)
	}
	started <- err
	if err == nil {
		_ = p.cmd.Wait() // State has the outcome.
		close(p.exited)
	}
}

func startError(err error) error {
	switch {
	case errors.Is(err, syscall.ENOEXEC):
		return fmt.Errorf("can't start: %w\nhint: a script needs a #! line or a plugin_program entry; a program must be built for this system", err)
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("can't start: %w\nhint: is the interpreter on its #! line installed?", err)
	}
	return fmt.Errorf("can't start: %w", err)
}

// PID identifies the plugin's own process.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Exited is closed once the plugin's own process has ended.
func (p *Process) Exited() <-chan struct{} { return p.exited }

// State tells how the plugin ended. It is nil until then.
func (p *Process) State() *os.ProcessState {
	select {
	case <-p.exited:
		return p.cmd.ProcessState
	default:
		return nil
	}
}

// Kill ends the plugin and its descendants, also those it left by exiting.
func (p *Process) Kill() {
	p.killed.Do(func() {
		p.tree.kill()
		select {
		case <-p.exited:
		case <-time.After(time.Second): // Stuck in the kernel, or now another user's.
		}
	})
}

// Close kills the process and closes its streams.
func (p *Process) Close() {
	p.Kill()
	closeAll(p.Stdin, p.Stdout, p.Stderr)
}

func closeAll(files ...*os.File) {
	for _, f := range files {
		_ = f.Close() // Nil and closed files only report an error.
	}
}
