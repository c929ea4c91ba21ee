// Package rogue installs a plugin that misbehaves to order, for tests of the
// host, and watches the processes that it leaves.
package rogue

import (
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/pwgate/pwgate/host/internal/testbed"
)

// patience is generous because it is used up only by a failing test.
const patience = 30 * time.Second

// Install puts the plugin in dir under name. Its settings file is its script:
// the actions of testdata/rogue, one a line.
func Install(tb testing.TB, dir, name string, actions ...string) {
	tb.Helper()
	testbed.Write(tb, dir, testbed.Files{name + ".cfg": strings.Join(actions, "\n")})
	Link(tb, testbed.Program(tb, "host/internal/runner/testdata/rogue"), dir, name)
}

// Link makes program available in dir under name.
func Link(tb testing.TB, program, dir, name string) {
	tb.Helper()
	path := filepath.Join(dir, testbed.FileName(name))
	if os.Link(program, path) == nil {
		return
	}
	content, err := os.ReadFile(program)
	if err == nil {
		err = os.WriteFile(path, content, 0o755)
	}
	if err != nil {
		tb.Fatal(err)
	}
}

// A Watch follows processes by a connection that each holds until it dies,
// which works on every system and is not fooled by zombies or reused IDs.
type Watch struct {
	tb       testing.TB
	listener *net.TCPListener
	held     []net.Conn
}

// NewWatch starts a watch. Processes that survive end with the test.
func NewWatch(tb testing.TB) *Watch {
	tb.Helper()
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		tb.Fatal(err)
	}
	w := &Watch{tb: tb, listener: listener}
	tb.Cleanup(func() {
		listener.Close()
		for _, conn := range w.held {
			conn.Close()
		}
	})
	return w
}

// Address is where processes connect.
func (w *Watch) Address() string { return w.listener.Addr().String() }

// Action is the script line that puts a plugin and its later children under watch.
func (w *Watch) Action() string { return "watch " + w.Address() }

// Started waits until n processes in all are under watch.
func (w *Watch) Started(n int) {
	w.tb.Helper()
	_ = w.listener.SetDeadline(time.Now().Add(patience))
	for len(w.held) < n {
		conn, err := w.listener.Accept()
		if err != nil {
			w.tb.Fatalf("%d of %d processes started: %v", len(w.held), n, err)
		}
		w.held = append(w.held, conn)
	}
}

// Ended fails the test unless n processes were started and all of them die.
func (w *Watch) Ended(n int) {
	w.tb.Helper()
	w.Started(n)
	w.AllEnded()
}

// AllEnded fails the test unless every process that has come under watch dies.
func (w *Watch) AllEnded() {
	w.tb.Helper()
	_ = w.listener.SetDeadline(time.Now().Add(100 * time.Millisecond))
	for conn, err := w.listener.Accept(); err == nil; conn, err = w.listener.Accept() {
		w.held = append(w.held, conn)
	}
	for i, conn := range w.held {
		_ = conn.SetDeadline(time.Now().Add(patience))
		if _, err := io.Copy(io.Discard, conn); os.IsTimeout(err) {
			w.tb.Fatalf("process %d of %d is still running", i+1, len(w.held))
		}
	}
}
