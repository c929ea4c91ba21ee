// Package webtest gives tests and benchmarks a running service and users for it.
package webtest

import (
	"bufio"
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/pwgate/pwgate/host"
	"github.com/pwgate/pwgate/host/internal/account"
	"github.com/pwgate/pwgate/host/internal/login"
	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/host/internal/store/storetest"
	"github.com/pwgate/pwgate/host/internal/testbed"
)

// Password is that of every user whom AddUser makes.
const Password = "plinth-Cobalt-7-marrow"

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// Accounts is the store of a home, opened beside the service as the command line would.
type Accounts struct {
	*login.Service
	Store *store.Store
	tb    testing.TB
}

// OpenAccounts makes the home's store if there is none. Options may be adjusted.
func OpenAccounts(tb testing.TB, home string, adjust ...func(*store.Options)) Accounts {
	tb.Helper()
	h, err := host.Open(home)
	must(tb, err)
	options := store.Options{Database: string(h.Home().Settings.Accounts.Database), Dir: account.StoreOptions(h).Dir, Create: true}
	for _, change := range adjust {
		change(&options)
	}
	s, err := store.Open(tb.Context(), options)
	must(tb, err)
	tb.Cleanup(func() { s.Close() })
	service, err := login.New(h, s, nil)
	must(tb, err)
	return Accounts{service, s, tb}
}

// AddUser gives the user a local account with Password.
func (a Accounts) AddUser(user store.User) *store.User {
	a.tb.Helper()
	user.Accounts = []store.Account{{Target: "local", ID: user.ID}}
	must(a.tb, a.Store.AddUser(a.tb.Context(), store.Actor{ID: "test"}, &user))
	storetest.SetPassword(a.tb, a.Store, user.ID, "local", Password)
	return &user
}

// Token returns a new API token.
func (a Accounts) Token(name string, scopes ...login.Scope) string {
	a.tb.Helper()
	secret, err := a.AddToken(a.tb.Context(), store.Actor{ID: "test"}, name, scopes, 0)
	must(a.tb, err)
	return secret
}

// InstallPlugins puts shipped plugins into a home, for a service that runs
// within the test and so does not find them beside itself.
func InstallPlugins(tb testing.TB, home string, names ...string) {
	tb.Helper()
	must(tb, os.CopyFS(filepath.Join(home, "plugin"), os.DirFS(testbed.Install(tb, names...))))
}

// A Log is safe to read while it is written.
type Log struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (l *Log) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(p)
}

func (l *Log) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}

// A Process is a running pwgate serve.
type Process struct {
	*exec.Cmd
	URL string
	Log *Log
}

// Start runs the real executable on a free port of loopback until the test ends.
func Start(tb testing.TB, home string, plugins ...string) Process {
	tb.Helper()
	pwgate := testbed.Executable(tb, "pwgate", plugins...)
	p := Process{Log: new(Log), Cmd: testbed.Command{Path: pwgate, Args: []string{"serve", "--listen", "127.0.0.1:0"}, Env: []string{"PWGATE_HOME=" + home}}.Cmd(tb)}
	p.Stderr = p.Log
	stdout, err := p.StdoutPipe()
	must(tb, err)
	must(tb, p.Start())
	tb.Cleanup(func() {
		_ = p.Wait() // The end of the test's context has killed it.
		if tb.Failed() {
			tb.Logf("log of the service:\n%s", p.Log)
		}
	})
	line, err := bufio.NewReader(stdout).ReadString('\n')
	must(tb, err)
	p.URL = strings.TrimSpace(line)
	return p
}
