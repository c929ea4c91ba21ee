//go:build integration

package storetest

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"
)

// postgres is the one server of a test binary; each test gets a database in it.
var postgres struct {
	once   sync.Once
	err    error
	dir    string
	url    string // lacks the database's name
	server *server
}

func onPostgres(t *testing.T, test func(*testing.T, *Database)) {
	t.Helper()
	t.Run("postgresql", func(t *testing.T) { test(t, Postgres(t)) })
}

// Postgres returns an empty database on a private server on loopback. Its URL
// is Options.Database.
func Postgres(t testing.TB) *Database {
	t.Helper()
	postgres.once.Do(func() { postgres.err = startPostgres() })
	if postgres.err != nil {
		t.Fatal(postgres.err)
	}
	name := "test_" + strings.ToLower(rand.Text())
	if err := administer("CREATE DATABASE " + name); err != nil {
		t.Fatal(err)
	}
	return newDatabase(t, postgres.url+name+"?sslmode=disable")
}

// Stop ends the shared PostgreSQL server, if one was started, and removes its files.
func Stop() {
	if postgres.server != nil {
		postgres.server.stop(syscall.SIGQUIT)
	}
	if postgres.dir != "" {
		_ = os.RemoveAll(postgres.dir)
	}
}

func administer(statement string) error {
	ctx := context.Background()
	conn, err := pgx.Connect(ctx, postgres.url+"postgres?sslmode=disable")
	if err != nil {
		return err
	}
	_, err = conn.Exec(ctx, statement)
	return errors.Join(err, conn.Close(ctx))
}

func startPostgres() error {
	initdb, err := findProgram("initdb", "/usr/lib/postgresql/*/bin", "postgresql")
	if err != nil {
		return err
	}
	port, err := freePort()
	if err != nil {
		return err
	}
	if postgres.dir, err = os.MkdirTemp("", "pwgate-postgres-"); err != nil {
		return err
	}
	password, passwordFile := rand.Text(), filepath.Join(postgres.dir, "password")
	if err := os.WriteFile(passwordFile, []byte(password), 0o600); err != nil {
		return err
	}
	owner, err := unprivileged(postgres.dir, passwordFile)
	if err != nil {
		return err
	}
	command := func(path string, args ...string) *exec.Cmd {
		cmd := exec.CommandContext(context.Background(), path, append([]string{"-D", filepath.Join(postgres.dir, "data")}, args...)...)
		cmd.Dir, cmd.SysProcAttr = postgres.dir, &syscall.SysProcAttr{Credential: owner}
		return cmd
	}
	output, err := command(initdb, "-U", "pwgate", "-A", "password", "--pwfile", passwordFile, "-E", "UTF8", "--no-locale", "--no-sync").CombinedOutput()
	if err != nil {
		return fmt.Errorf("initdb: %w\n%s", err, output)
	}
	postgres.url = fmt.Sprintf("postgres://pwgate:%s@127.0.0.1:%d/", password, port)
	serve := command(filepath.Join(filepath.Dir(initdb), "postgres"), "-h", "127.0.0.1", "-p", strconv.Itoa(port), "-k", "", "-F", "-N", "300")
	postgres.server, err = startServer(serve, postgres.dir, func() error { return administer("SELECT 1") })
	return err
}

// unprivileged hands paths to the postgres user when the tests run as root,
// which the server refuses to be.
func unprivileged(paths ...string) (*syscall.Credential, error) {
	if os.Geteuid() != 0 {
		return nil, nil
	}
	account, err := user.Lookup("postgres")
	if err != nil {
		return nil, err
	}
	var owner syscall.Credential
	if _, err := fmt.Sscan(account.Uid+" "+account.Gid, &owner.Uid, &owner.Gid); err != nil {
		return nil, err
	}
	for _, path := range paths {
		if err := os.Chown(path, int(owner.Uid), int(owner.Gid)); err != nil {
			return nil, err
		}
	}
	return &owner, nil
}
