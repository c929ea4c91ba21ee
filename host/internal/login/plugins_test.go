package login

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pwgate/pwgate/host"
	"github.com/pwgate/pwgate/host/internal/home"
	"github.com/pwgate/pwgate/host/internal/testbed"
)

func needsShell(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("there is no sh")
	}
}

func script(body string) string { return "#!/bin/sh\nrequest=$(cat)\n" + body + "\n" }

func reply(entries string) string { return `echo '"" "" = { ` + entries + ` }'` }

const (
	succeeds = `"status" = "SUCCESS" "retval" = "0"`
	asks     = `"status" = "NEED_TOKENS" "dialog" "" = { "field" "pin" = { } } "retval" = "0"`
)

func withModule(chain, body string) setup {
	return setup{login: "module m = { plugin = m.sh; }; chain C = { " + chain + " };", files: testbed.Files{"plugin/m.sh": script(body)}}
}

func TestPINSample(t *testing.T) {
	program, err := os.ReadFile(testbed.Program(t, "samples/plugins/pin_file"))
	if err != nil {
		t.Fatal(err)
	}
	spool := t.TempDir()
	settings := fmt.Sprintf("module pin = { plugin = pin_file; parameters = { spool = %q; }; }; chain C = { step = { pin; password; }; };", spool)
	each(t, setup{login: settings}, func(t *testing.T, s *site) {
		s.must(os.Mkdir(filepath.Join(s.dir, "plugin"), 0o700))
		s.must(os.WriteFile(filepath.Join(s.dir, "plugin", filepath.Base(testbed.Program(t, "samples/plugins/pin_file"))), program, 0o700))
		sent := func() []string {
			files, _ := filepath.Glob(filepath.Join(spool, "*.pin"))
			return files
		}
		unknown := s.wantStep("pin", "password")(s.Start(t.Context(), Request{ID: "nobody", Method: "pin"}))
		s.wantRefused(s.fill(unknown, "GUESS"))
		p := s.wantStep(MenuOfModules, "pin", "password")(s.Start(t.Context(), Request{ID: "u1"}))
		if len(sent()) != 0 {
			t.Fatal("a PIN was sent that no user asked for")
		}
		p = s.wantStep("pin", "password")(s.choose(p, "pin"))
		text, err := os.ReadFile(sent()[0])
		s.must(errors.Join(err, os.Remove(sent()[0])))
		pin, toUser := strings.CutPrefix(string(text), "u1\n")
		if !toUser || fmt.Sprint(p.Step) != fmt.Sprint(unknown.Step) {
			t.Fatalf("sent %q, and asked %+v", text, p.Step)
		}
		s.wantRefused(s.fill(p, "GUESS"))
		s.wantLock(false, 1)
		s.wantSession(s.otherHost().fill(p, pin))
	})
}

func TestAModuleThatMisbehavesLetsNobodyIn(t *testing.T) {
	needsShell(t)
	for name, body := range map[string]string{
		"silent":         "",
		"exit code":      reply(succeeds) + "; exit 1",
		"retval":         reply(`"status" = "SUCCESS" "retval" = "1"`),
		"no retval":      reply(`"status" = "SUCCESS"`),
		"no status":      reply(`"retval" = "0"`),
		"two statuses":   reply(succeeds + ` "status" = "FAILED"`),
		"unknown status": reply(`"status" = "OK" "retval" = "0"`),
		"empty dialog":   reply(`"status" = "NEED_TOKENS" "retval" = "0"`),
		"field's name":   reply(strings.Replace(asks, `"pin"`, `"<b>"`, 1)),
		"tells":          `echo "$request" >&2; ` + reply(`"errmsg" = "bad pin zq7zq7" "retval" = "2"`),
	} {
		each(t, withModule("step = m;", `case $request in *'"tokens"'*) `+body+` ;; *) `+reply(asks)+` ;; esac`), func(t *testing.T, s *site) {
			if p, err := s.fill(s.start(Request{ID: "u1"}), "zq7zq7"); !errors.As(err, new(*host.PluginError)) || strings.Contains(err.Error(), "zq7") {
				t.Errorf("%s: got %+v, %v", name, p, err)
			}
			s.wantLock(false, 1)
		})
	}
}

func TestAskingAgainIsAFailure(t *testing.T) {
	needsShell(t)
	each(t, withModule("step = m;", reply(asks)), func(_ *testing.T, s *site) {
		p := s.start(Request{ID: "u1"})
		for range 5 {
			p = s.wantStep("m")(s.fill(p, "0000"))
		}
		s.wantLock(true, 5)
	})
}

func TestAModuleThatPassesEverybody(t *testing.T) {
	needsShell(t)
	each(t, withModule("step = m;", reply(succeeds)), func(_ *testing.T, s *site) {
		s.wantSession(s.try("u1", "", nowhere))
		s.wantRefused(s.try("nobody", "", nowhere))
	})
	each(t, withModule("step = m; step = password;", reply(succeeds)), func(t *testing.T, s *site) {
		s.wantRefused(s.fill(s.wantStep("password")(s.try("nobody", "", nowhere)), right))
		for range 5 {
			s.wantRefused(s.fill(s.start(Request{ID: "u1"}), wrong))
		}
		// The module was asked about nobody, so its word does not count once the block is gone.
		whileLocked := s.wantStep("password")(s.try("u1", "", nowhere))
		s.must(s.Unlock(t.Context(), operator, s.get("u1")))
		s.wantRefused(s.fill(whileLocked, right))
		s.wantSession(s.fill(s.start(Request{ID: "u1"}), right))
	})
}

func TestEventsReachTheSamplePlugin(t *testing.T) {
	needsShell(t)
	settings := twoFactors + "max_userauth_failure = 1; events = {"
	for _, name := range home.Events() {
		settings += string(name) + " = { log_event.sh; raw.sh; absent.sh; };"
	}
	files := testbed.Files{
		"plugin/log_event.sh": testbed.Read(t, "samples/plugins/log_event.sh"),
		"plugin/raw.sh":       script(`echo "$request" >>../data/raw.log`), "data/raw.log": "",
	}
	each(t, setup{login: settings + "};", files: files}, func(t *testing.T, s *site) {
		s.enrolTOTP("u1")
		begun := s.start(Request{ID: "u1", Password: right})
		done := s.wantSession(s.fill(begun, s.code(totpSecret)))
		s.wantRefused(s.try("u1", wrong, outside))
		s.start(Request{ID: "password in the ID field"})
		s.Close(t.Context())

		lines, err := os.ReadFile(filepath.Join(s.dir, "data", "events.log"))
		s.must(err)
		var names []string
		for line := range strings.Lines(string(lines)) {
			names = append(names, strings.Fields(line)[1])
		}
		slices.Sort(names)
		const want = "AUTH_CHAIN_FAILURE AUTH_CHAIN_SUCCESS AUTH_CHAIN_SUCCESS AUTH_MODULE_FAILURE USER_IDENTIFY_FAILURE " +
			"USER_IDENTIFY_SUCCESS USER_IDENTIFY_SUCCESS USER_LOGIN_FAILURE USER_LOGIN_LOCKOUT USER_LOGIN_SUCCESS"
		if strings.Join(names, " ") != want || !strings.Contains(string(lines), `2026-03-01T12:00:00Z USER_LOGIN_LOCKOUT user="u1" address="192.0.2.7"`) {
			t.Errorf("got\n%s", lines)
		}
		raw, err := os.ReadFile(filepath.Join(s.dir, "data", "raw.log"))
		s.must(err)
		for _, secret := range []string{right, wrong, s.code(totpSecret), "ID field", begun.Token, done.Token} {
			if strings.Contains(string(raw)+s.log.String(), secret) {
				t.Errorf("an event or the log holds %q", secret)
			}
		}
		if !strings.Contains(s.log.String(), "absent.sh") {
			t.Errorf("the log holds %s", s.log)
		}
	})
}

func TestTheQueueIsBoundedAndKeepsRoomForLockouts(t *testing.T) {
	q := newQueue(slog.New(slog.DiscardHandler))
	started, release := make(chan struct{}), make(chan struct{})
	for range queueWorkers {
		q.add(home.UserLoginFailure, func(context.Context) error { started <- struct{}{}; <-release; return nil })
		<-started
	}
	var ran atomic.Int64
	count := func(context.Context) error { ran.Add(1); return nil }
	for range queueLength + 7 {
		q.add(home.UserLoginFailure, count)
	}
	q.add(home.UserLoginLockout, count)
	close(release)
	if q.close(t.Context()); ran.Load() != queueLength+1 || q.dropped != 7 {
		t.Errorf("%d ran and %d were dropped", ran.Load(), q.dropped)
	}
}

func TestAHungEventPluginDelaysNoLoginAndNoStop(t *testing.T) {
	needsShell(t)
	c := setup{pwgate: "plugin_timeout = 1h;", login: "events = { USER_LOGIN_SUCCESS = hang.sh; };", files: testbed.Files{"plugin/hang.sh": script("sleep 3600")}}
	each(t, c, func(t *testing.T, s *site) {
		for range queueWorkers + 2 {
			s.logIn("u1")
		}
		ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
		defer cancel()
		if s.Close(ctx); s.DroppedEvents() < 2 {
			t.Errorf("%d events were dropped", s.DroppedEvents())
		}
	})
}
