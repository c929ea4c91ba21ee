package login

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"os/exec"
	"testing"
	"time"

	"github.com/pwgate/pwgate/host"
	"github.com/pwgate/pwgate/host/internal/store"
	"github.com/pwgate/pwgate/host/internal/store/storetest"
)

const guesserVariable = "PWGATE_TEST_GUESSER"

// A guessing is the work of one process: so many logins at one moment.
type guessing struct {
	Home, Database, Dir, Password string
	Address                       netip.Addr
	Logins                        int
}

// A score counts what came of guesses. With generic_login_failure off, a
// password is hashed only when it is really tried.
type score struct{ Tried, LoggedIn, Refused int }

func guess(s *Service, g guessing) (result score, err error) {
	before := s.store.Hashes()
	for _, failure := range together(g.Logins, func(int) error {
		_, err := s.Start(context.Background(), Request{ID: "u1", Password: g.Password, Address: g.Address})
		return err
	}) {
		switch {
		case failure == nil:
			result.LoggedIn++
		case errors.As(failure, new(*Refusal)), errors.As(failure, new(*AddressLocked)):
			result.Refused++
		default:
			err = failure
		}
	}
	result.Tried = int(s.store.Hashes() - before)
	return result, err
}

// runGuesser says when it is ready, and starts when its input is closed.
func runGuesser(job string) int {
	var g guessing
	err := json.Unmarshal([]byte(job), &g)
	h, homeErr := host.Open(g.Home)
	s, storeErr := store.Open(context.Background(), store.Options{
		Database: g.Database, Dir: g.Dir, Now: new(storetest.Clock).Now, Hashing: store.Hashing{MemoryKiB: 64, Passes: 1},
	})
	var service *Service
	if err = errors.Join(err, homeErr, storeErr); err == nil {
		service, err = New(h, s, nil)
	}
	var result score
	if err == nil {
		fmt.Println("ready")
		_, _ = io.ReadAll(os.Stdin)
		result, err = guess(service, g)
	}
	if err = errors.Join(err, json.NewEncoder(os.Stdout).Encode(result)); err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	return 0
}

func (s *site) guessInProcesses(g guessing) (total score) {
	const processes = 5
	g.Home, g.Database, g.Dir, g.Logins = s.dir, s.db.Options.Database, s.db.Options.Dir, g.Logins/processes
	job, err := json.Marshal(g)
	s.must(err)
	self, err := os.Executable()
	s.must(err)
	var gates [processes]io.WriteCloser
	var outputs [processes]*bufio.Reader
	for i := range processes {
		child := exec.Command(self)
		child.Env, child.Stderr = append(os.Environ(), guesserVariable+"="+string(job)), os.Stderr
		gates[i], err = child.StdinPipe()
		s.must(err)
		output, err := child.StdoutPipe()
		s.must(errors.Join(err, child.Start()))
		defer func() { _ = gates[i].Close(); s.must(child.Wait()) }()
		outputs[i] = bufio.NewReader(output)
		_, err = outputs[i].ReadString('\n')
		s.must(err)
	}
	for _, gate := range gates {
		s.must(gate.Close())
	}
	for _, output := range outputs {
		var one score
		s.must(json.NewDecoder(output).Decode(&one))
		total = score{total.Tried + one.Tried, total.LoggedIn + one.LoggedIn, total.Refused + one.Refused}
	}
	return total
}

func (s *site) guessHere(g guessing) score {
	result, err := guess(s.Service, g)
	s.must(err)
	return result
}

func TestSimultaneousGuesses(t *testing.T) {
	for limit, settings := range map[string]string{"user": "", "address": "max_userauth_failure = off; max_ip_failure = 5;", "both": "max_ip_failure = 5;"} {
		for where, run := range map[string]func(*site, guessing) score{"goroutines": (*site).guessHere, "processes": (*site).guessInProcesses} {
			t.Run(limit+"/"+where, func(t *testing.T) {
				each(t, setup{login: "generic_login_failure = off; " + settings}, func(t *testing.T, s *site) {
					if got := run(s, guessing{Password: right, Address: outside, Logins: 10}); got != (score{Tried: 10, LoggedIn: 10}) {
						t.Errorf("10 right guesses: %+v", got)
					}
					if got := run(s, guessing{Password: wrong, Address: outside, Logins: 50}); got != (score{Tried: 5, Refused: 50}) {
						t.Errorf("50 wrong guesses: %+v", got)
					}
					if got := s.guessHere(guessing{Password: right, Address: outside, Logins: 1}); got != (score{Refused: 1}) {
						t.Errorf("a right guess afterwards: %+v", got)
					}
				})
			})
		}
	}
}

func TestRightGuessesWithOneFailureLeft(t *testing.T) {
	each(t, setup{}, func(t *testing.T, s *site) {
		s.fail("u1", 4)
		if got := s.guessHere(guessing{Password: right, Logins: 10}); got.LoggedIn != 10 {
			t.Errorf("got %+v", got)
		}
	})
}

func succeeded(errs []error) (n int) {
	for _, err := range errs {
		if err == nil {
			n++
		}
	}
	return n
}

func TestACodeOrATokenWorksOnceInARace(t *testing.T) {
	each(t, setup{login: twoFactors + "max_userauth_failure = off;"}, func(t *testing.T, s *site) {
		s.enrolTOTP("u1")
		hosts := []*site{s, s.otherHost()}
		var logins []*Progress
		for range 8 {
			logins = append(logins, s.wantStep("totp")(s.try("u1", right, nowhere)))
		}
		code := s.code(totpSecret)
		if errs := together(8, func(i int) error { _, err := hosts[i%2].fill(logins[i], code); return err }); succeeded(errs) != 1 {
			t.Errorf("one code in eight logins: %v", errs)
		}
		s.db.Clock.Advance(time.Minute)
		first := s.start(Request{ID: "u1"})
		if errs := together(8, func(i int) error { _, err := hosts[i%2].fill(first, right); return err }); succeeded(errs) != 1 {
			t.Errorf("one token eight times: %v", errs)
		}
	})
}

// resetDuring is a module that is right about a password which is reset before the login ends.
type resetDuring struct {
	module
	reset func()
}

func (m resetDuring) verify(ctx context.Context, c claim, asked *dialog, values map[string]string) (verdict, error) {
	defer m.reset()
	return m.module.verify(ctx, c, asked, values)
}

func TestAResetOvertakesALogin(t *testing.T) {
	for _, settings := range []string{"", twoFactors} {
		each(t, setup{login: settings}, func(t *testing.T, s *site) {
			s.enrolTOTP("u1")
			s.modules[ModulePassword] = resetDuring{s.modules[ModulePassword], func() { storetest.SetPassword(t, s.store, "u1", "local", "another password") }}
			if p, err := s.try("u1", right, nowhere); !errors.Is(err, ErrNoSession) {
				t.Errorf("got %+v, %v", p, err)
			}
		})
	}
}
