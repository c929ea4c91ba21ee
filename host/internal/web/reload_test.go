package web

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/pwgate/pwgate/host/internal/testbed"
)

func (s site) awaitAnswer(t *testing.T, guess, want string) {
	t.Helper()
	eventually(t, want, func() bool { return strings.Contains(s.Post("/v1/check", `{"password":"`+guess+`"}`).Body, want) })
}

func staffRules(rules string) testbed.Files {
	return testbed.Files{"policies/staff.cfg": "policy STAFF = { public = true; rules = { " + rules + " }; }"}
}

func TestEditsApplyWhileRequestsGoOn(t *testing.T) {
	t.Parallel()
	s := serve(t, newHome(t, "serve = { rate_limit = 0; };", testbed.Files{"plugin/mood.sh": plugin(approves)}))
	edited := make(chan struct{})
	var traffic sync.WaitGroup
	defer traffic.Wait()
	defer close(edited)
	traffic.Go(func() {
		for s.Post("/v1/check", `{"password":"x","policy":"DEFAULT"}`).Status == http.StatusOK {
			select {
			case <-edited:
				return
			default:
			}
		}
		t.Error("a request failed during a reload")
	})
	testbed.Write(t, s.home, staffRules("min_length = 5; plugin = mood.sh;"))
	s.awaitAnswer(t, "sevenup", `"verdict":"accepted"`)
	testbed.Write(t, s.home, testbed.Files{"messages/en.cfg": `RULE_MIN_LENGTH = "be {value} long";`})
	s.awaitAnswer(t, "x", "be 5 long")
	testbed.Write(t, s.home, testbed.Files{"plugin/mood.sh": plugin(`echo '"" "" = { "retval" = "1" }'`)})
	s.awaitAnswer(t, "sevenup", `"verdict":"rejected"`)
}

func TestABrokenEditKeepsTheLastGoodState(t *testing.T) {
	t.Parallel()
	for logged, edit := range map[string]testbed.Files{
		"min_lenght":    staffRules("min_lenght = 1;"), //nolint:misspell // the fault under test
		"absent.sh":     staffRules("plugin = absent.sh;"),
		"absent.dat":    staffRules("blocklist = absent;"),
		"de.cfg":        {"messages/de.cfg": `MUST = "`},
		"pwgate.cfg":    {"pwgate.cfg": "pwgate = {"},
		"gone or empty": {"pwgate.cfg": ""},
		"alarm.sh":      {"pwgate.cfg": "pwgate = { login = { events = { USER_LOGIN_LOCKOUT = alarm.sh; }; }; };"},
		"unknown":       {"policies/staff.cfg": ""},
	} {
		t.Run(logged, func(t *testing.T) {
			t.Parallel()
			s := serve(t, newHome(t, "", nil))
			testbed.Write(t, s.home, edit)
			s.awaitLog(t, "last good state")
			s.awaitLog(t, logged)
			s.Post("/v1/check?lang=de", `{"password":"x"}`).Want(http.StatusOK, `"policy":"STAFF"`, "mindestens 12")
			s.Get("/metrics").Want(http.StatusOK, "pwgate_home_up_to_date 0")

			testbed.Write(t, s.home, testbed.Files{"pwgate.cfg": "pwgate = { default_policy = STAFF; };", "messages/de.cfg": `MUST = "Muss";`})
			testbed.Write(t, s.home, staffRules("min_length = 1;"))
			s.awaitAnswer(t, "x", `"verdict":"accepted"`)
		})
	}
}

func TestAListFollowsItsFileAndOutlastsItsLoss(t *testing.T) {
	t.Parallel()
	files := staffRules("blocklist = banned;")
	files["dictionary/banned.dat"] = "first\n"
	s := serve(t, newHome(t, "serve = { rate_limit = 0; };", files))
	s.awaitAnswer(t, "second", `"verdict":"accepted"`)
	testbed.Write(t, s.home, testbed.Files{"dictionary/banned.dat": "first\r\nsecond\r\n"})
	s.awaitAnswer(t, "second", `"verdict":"rejected"`)

	check(t, os.Remove(filepath.Join(s.home, "dictionary", "banned.dat")))
	s.awaitLog(t, "the home was not reloaded")
	s.Post("/v1/check", `{"password":"second"}`).Want(http.StatusOK, `"verdict":"rejected"`)
	s.Post("/v1/check", `{"password":"third"}`).Want(http.StatusOK, `"verdict":"accepted"`)
	s.awaitLog(t, "a word list is broken")
}

func TestTheFirstUserTurnsAccountsOn(t *testing.T) {
	t.Parallel()
	s := serve(t, newHome(t, "", nil))
	s.Get("/login").Want(http.StatusNotFound, "no accounts")
	staffed(t, s.home)
	eventually(t, "the login page", func() bool { return s.Get("/login").Status == http.StatusOK })
	user := s.visitor(s.Session("staff"))

	testbed.Write(t, s.home, staffRules("min_length = 77;"))
	s.awaitAnswer(t, "x", "77")
	user.Get("/password").Want(http.StatusOK, "77")
}
