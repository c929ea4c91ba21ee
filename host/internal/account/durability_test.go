package account_test

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pwgate/pwgate/host"
	"github.com/pwgate/pwgate/host/internal/account"
	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/host/internal/store/storetest"
	"github.com/pwgate/pwgate/host/internal/testbed"
)

const childJobVariable = "PWGATE_TEST_CHANGES"

// A childJob makes this test binary change u1's password over and over. Its
// hashing is cheap, so a kill nearly always meets it in the store or a target.
type childJob struct {
	Home, Dir, Database string
	Hashing             store.Hashing
	From                int
}

func nth(n int) string { return fmt.Sprint("password ", n) }

// runChild prints the number of each password once it is set.
func runChild(text string) int {
	err := func() error {
		var job childJob
		if err := json.Unmarshal([]byte(text), &job); err != nil {
			return err
		}
		ctx := context.Background()
		h, err1 := host.Open(job.Home)
		s, err2 := store.Open(ctx, store.Options{Database: job.Database, Dir: job.Dir, Hashing: job.Hashing})
		if err := errors.Join(err1, err2); err != nil {
			return err
		}
		service, err := account.New(h, s)
		for n := job.From; err == nil && n < job.From+1000; n++ {
			var result *account.Result
			if result, err = service.Change(ctx, account.ChangeRequest{UserID: "u1", Old: nth(n), New: nth(n + 1)}); err == nil && result.Done() {
				fmt.Println(n + 1)
			} else if err == nil {
				err = fmt.Errorf("not done: %+v", result)
			}
		}
		return err
	}()
	fmt.Fprintln(os.Stderr, err)
	return 1
}

// runChanges starts a child, through a wrapper if one is given, and returns the
// last password it reported. Unless killAfter is 0, it kills the child that long
// after its first change.
func (s *site) runChanges(from int, killAfter time.Duration, wrapper ...string) (reported int, stderr string) {
	s.t.Helper()
	options := s.db.Options
	job, err := json.Marshal(childJob{s.Host.Home().Dir, options.Dir, options.Database, options.Hashing, from})
	must(s.t, err)
	self, err := os.Executable()
	must(s.t, err)
	line := slices.Concat(wrapper, []string{self})
	child := exec.CommandContext(s.t.Context(), line[0], line[1:]...)
	var complaints bytes.Buffer
	child.Env, child.Stderr = append(os.Environ(), childJobVariable+"="+string(job)), &complaints
	stdout, err := child.StdoutPipe()
	must(s.t, err)
	must(s.t, child.Start())
	reported = from
	for lines := bufio.NewScanner(stdout); lines.Scan(); {
		if reported++; reported == from+1 && killAfter > 0 {
			time.AfterFunc(killAfter, func() { _ = child.Process.Kill() })
		}
	}
	_ = child.Wait() // it only ever ends by failing
	// PostgreSQL may still be committing for the dead child; a write to the user waits for that.
	must(s.t, s.UpdateUser(s.t.Context(), admin, "u1", account.Details{}))
	return reported, complaints.String()
}

// wantWholeState checks that the targets hold the reported password or the
// next, all the same one, each with all its history rows and events.
func (s *site) wantWholeState(reported int, targets ...string) (current int) {
	s.t.Helper()
	if current = reported; !s.has("u1", targets[0], nth(current)) {
		current++
	}
	for _, target := range targets {
		if !s.has("u1", target, nth(current)) {
			s.t.Fatalf("%s has neither password %d nor the next", target, reported)
		}
	}
	events, err := s.Store.Events(s.t.Context(), "u1", 1e6)
	must(s.t, err)
	events = slices.DeleteFunc(events, func(e store.Event) bool {
		return e.Name != store.EventPasswordChanged && e.Name != store.EventPasswordReset
	})
	if rows, want := len(s.history("u1")), (current+1)*len(targets); rows != want || len(events) != want {
		s.t.Fatalf("password %d has %d history rows and %d events, want %d", current, rows, len(events), want)
	}
	return current
}

func TestKillAtRandomMomentsLeavesTheOldStateOrTheNew(t *testing.T) {
	eachSite(t, threeTargets, rules("not_old_password = true; unique = true;"), func(s *site) {
		random := rand.New(rand.NewPCG(6, 6))
		s.reset("u1", nth(0)).done()
		current := 0
		for range 15 {
			reported, stderr := s.runChanges(current, time.Duration(1+random.IntN(20000))*time.Microsecond)
			if stderr != "" {
				s.t.Fatal(stderr)
			}
			current = s.wantWholeState(reported, "a", "b", "c")
		}
	})
}

// failWrites makes every change fail at its last statement, as a disk that
// fills up midway would, until the returned function is called.
func (s *site) failWrites() (mend func()) {
	s.t.Helper()
	raw := s.db.Raw(s.t)
	spoil, repair := `CREATE TRIGGER no_room BEFORE INSERT ON audit BEGIN SELECT RAISE(ABORT, 'disk full'); END`, `DROP TRIGGER no_room`
	if s.db.Options.Database != "" {
		spoil = `CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END';
			CREATE TRIGGER no_room BEFORE INSERT ON audit EXECUTE FUNCTION no_room()`
		repair = `DROP FUNCTION no_room CASCADE`
	}
	_, err := raw.ExecContext(s.t.Context(), spoil)
	must(s.t, err)
	return func() {
		_, err := raw.ExecContext(s.t.Context(), repair)
		must(s.t, err)
	}
}

func TestWriteThatFailsMidwayChangesNothing(t *testing.T) {
	eachSite(t, threeTargets, rules("not_old_password = true;"), func(s *site) {
		s.reset("u1", nth(0)).done()
		mend := s.failWrites()
		if err := s.change("u1", nth(0), nth(1)).err; err == nil || s.wantWholeState(0, "a", "b", "c") != 0 {
			s.t.Fatalf("got %v", err)
		}
		mend()
		s.change("u1", nth(0), nth(1)).done()
	})
}

func TestDatabaseThatCannotGrowLosesNothing(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs a limit on the size of files")
	}
	s := newSite(t, storetest.SQLite(t), threeTargets, rules("not_old_password = true;"))
	s.reset("u1", nth(0)).done()
	current := 0
	// Each limit, in blocks of 512 bytes or more, cuts a write short at another place.
	for _, blocks := range []int{900, 1501, 2117} {
		reported, stderr := s.runChanges(current, 0, "sh", "-c", fmt.Sprintf(`ulimit -f %d && exec "$0"`, blocks))
		if !strings.Contains(stderr, "free space") {
			t.Fatalf("the child ended with: %s", stderr)
		}
		if current = s.wantWholeState(reported, "a", "b", "c"); current != reported {
			t.Fatal("a change that was reported as failed took effect")
		}
	}
	s.change("u1", nth(current), nth(current+1)).done()
}

// race runs pwgate once for each input, all at the same time, and returns the exit codes.
func (s *site) race(inputs []string, args ...string) []int {
	s.t.Helper()
	options := s.db.Options
	command := testbed.Command{
		Path: testbed.Executable(s.t, "pwgate"), Args: args,
		Env: []string{"PWGATE_HOME=" + s.Host.Home().Dir, "PWGATE_DATABASE=" + options.Database, "PWGATE_KEY_FILE=" + filepath.Join(options.Dir, "store.key")},
	}
	racers := make([]*exec.Cmd, len(inputs))
	for i, input := range inputs {
		command.Stdin = input
		racers[i] = command.Cmd(s.t)
		must(s.t, racers[i].Start())
	}
	codes := make([]int, len(racers))
	for i, racer := range racers {
		var err error
		codes[i], err = testbed.ExitCode(racer.Wait())
		must(s.t, err)
	}
	slices.Sort(codes)
	return codes
}

func TestRacingProcesses(t *testing.T) {
	storetest.Each(t, func(t *testing.T, db *storetest.Database) {
		// The executable finds SQLite in the home, and uses the real clock and parameters.
		home := testbed.Home(t, testbed.Files{"pwgate.cfg": "pwgate = { default_policy = P; };", "policies/p.cfg": rules("not_old_password = true;")})
		db.Options.Dir, db.Options.Hashing = filepath.Join(home, "data"), store.Hashing{}
		s := siteIn(t, db, home)
		oneWinner := []int{0, 1, 1, 1}
		for _, race := range []struct {
			name   string
			inputs []string
			args   []string
			want   []int
		}{
			{"resets to one password", slices.Repeat([]string{"p1\n"}, 4), []string{"--reset"}, oneWinner},
			{"changes to one password", slices.Repeat([]string{"p2\np1\n"}, 4), nil, oneWinner},
			{"changes from one password", []string{"a\np2\n", "b\np2\n", "c\np2\n", "d\np2\n"}, nil, oneWinner},
			{"different resets", []string{"e\n", "f\n", "g\n", "h\n"}, []string{"--reset"}, []int{0, 0, 0, 0}},
		} {
			if got := s.race(race.inputs, append([]string{"passwd", "u1"}, race.args...)...); !slices.Equal(got, race.want) {
				t.Fatalf("%s: the exit codes are %v", race.name, got)
			}
		}
		if rows := len(s.history("u1")); rows != 7 {
			t.Errorf("7 changes left %d rows", rows)
		}
	})
}
