package login

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/pwgate/pwgate/host/internal/account"
	"github.com/pwgate/pwgate/host/internal/store"
)

const twoFactors = "chain TWO = { step = password; step = totp; };"

const byClassAndNetwork = `
	chain ADMINS = { roles = admin; step = password; step = totp; step = questions; };
	chain STAFF = { classes = { Staff; }; step = password; step = { totp; questions; }; };
	chain STAFF_CODE = { classes = staff; step = totp; step = questions; };
	chain OLD = { classes = staff; enabled = false; step = password; };
	chain OFFICE = { networks = 10.0.0.0/8; step = password; };
	chain DEFAULT_LOGIN = { step = password; step_if_enrolled = totp; };`

func TestChainsByClassAndNetwork(t *testing.T) {
	each(t, setup{login: byClassAndNetwork}, func(t *testing.T, s *site) {
		s.logIn("u1")
		s.enrolTOTP("u1")
		s.wantStep("totp")(s.try("u1", right, outside))
		s.wantSession(s.try("u1", right, office))

		// A login begun in the office cannot be finished outside it.
		inside := s.start(Request{ID: "u1", Address: office})
		if _, err := s.Answer(t.Context(), inside.Token, Answer{Values: map[string]string{"password": right}, Address: outside}); !errors.Is(err, ErrNoSession) {
			t.Errorf("got %v", err)
		}

		s.add(&store.User{ID: "s1", Classes: []string{"STAFF"}})
		s.wantCause(CauseNotEnrolled)(s.try("s1", right, office))
		s.enrolQuestions("s1")
		s.wantStep("questions")(s.try("s1", right, office))
		s.enrolTOTP("s1")
		p := s.wantStep("password", "STAFF_CODE")(s.Start(t.Context(), Request{ID: "s1"}))
		p = s.wantStep("totp", "questions")(s.otherHost().fill(p, right))
		p = s.wantStep("questions", "totp")(s.choose(p, "questions"))
		s.wantSession(s.fill(p, answers...))
	})
}

func TestNoChoiceSkipsAStep(t *testing.T) {
	each(t, setup{login: byClassAndNetwork}, func(t *testing.T, s *site) {
		s.add(&store.User{ID: "s1", Classes: []string{"staff"}})
		s.enrolTOTP("s1")
		for _, method := range []string{"OFFICE", "DEFAULT_LOGIN", "OLD", "password.pss", "response.pss", "questions", "none such"} {
			s.wantStep("totp")(s.Start(t.Context(), Request{ID: "s1", Method: method, Password: right, Address: office}))
		}
		for _, method := range []string{"staff_code", "totp"} {
			s.wantStep("totp", "STAFF")(s.Start(t.Context(), Request{ID: "s1", Method: method, Password: right}))
		}
		first, second := s.start(Request{ID: "s1"}), s.start(Request{ID: "s1", Password: right})
		for p, choices := range map[*Progress][]string{first: {"OFFICE", "OLD", "totp"}, second: {"STAFF_CODE", "password", "questions"}} {
			for _, choice := range choices {
				if _, err := s.choose(p, choice); !errors.As(err, new(*store.InvalidError)) {
					t.Errorf("choosing %s at %s: %v", choice, p.Step.Module, err)
				}
			}
			if s.alive(p) {
				t.Error("a login in progress is a session")
			}
		}
		s.reload(setup{login: "chain STAFF = { classes = staff; step = questions; step = totp; };"})
		if _, err := s.fill(second, s.code(totpSecret)); !errors.Is(err, ErrNoSession) {
			t.Errorf("after the chain was edited: %v", err)
		}
	})
}

func TestAModuleCountsOnce(t *testing.T) {
	each(t, setup{login: "chain ANY_TWO = { step = { password; totp; }; step = { password; totp; }; };"}, func(t *testing.T, s *site) {
		s.enrolTOTP("u1")
		s.wantStep("totp")(s.try("u1", right, nowhere))
		p := s.wantStep("totp", "password")(s.Start(t.Context(), Request{ID: "u1", Method: "totp"}))
		s.wantSession(s.fill(s.wantStep("password")(s.fill(p, s.code(totpSecret))), right))
	})
}

func TestDefaultChainFollowsPSFExt(t *testing.T) {
	for settings, want := range map[string][]string{
		"": {"password"},
		`psfext_values = "password.pss,response.pss";`:                     {"questions", "password"},
		`psfext_values = "password.pss,response.pss"; psf_ext = password;`: {"password"},
		"psf_ext = questions;": {"questions"},
	} {
		each(t, setup{login: settings}, func(t *testing.T, s *site) {
			s.wantStep(want...)(s.Start(t.Context(), Request{ID: "u1", Method: "response.pss"}))
		})
	}
}

func TestEveryFailureLooksAndCostsTheSame(t *testing.T) {
	const settings = "chain A = { classes = member; step = { password; questions; totp; }; }; chain DEFAULT_LOGIN = { enabled = off; };"
	each(t, setup{login: settings + "max_userauth_failure = 9;"}, func(t *testing.T, s *site) {
		for _, id := range []string{"wrong", "locked", "disabled", "bare"} {
			if s.add(&store.User{ID: id, Classes: []string{"member"}}); id != "bare" {
				s.enrolTOTP(id)
				s.enrolQuestions(id)
			}
		}
		s.fail("locked", 9)
		s.update("disabled", account.Details{Disabled: new(true)})
		good := map[string][]string{"password": {right}, "questions": answers, "totp": {s.code(totpSecret)}}
		bad := map[string][]string{"password": {wrong}, "questions": {answers[0], "no", answers[2]}, "totp": {"000000"}}
		for module, hashes := range map[string]int64{"password": 1, "questions": 3, "totp": 0} {
			for id, given := range map[string][]string{"wrong": bad[module], "bare": bad[module], "locked": good[module], "disabled": good[module], unknownIn(s, "member"): good[module]} {
				p := s.start(Request{ID: id, Method: module})
				before := s.store.Hashes()
				s.wantCause(CauseGeneric)(s.fill(p, given...))
				if got := s.store.Hashes() - before; got != hashes || len(p.Step.Choices) != 2 {
					t.Errorf("%s by %s: %d hashes, want %d; choices %v", id, module, got, hashes, p.Step.Choices)
				}
			}
		}
		// No chain takes u1, who is asked for a password all the same.
		s.wantCause(CauseGeneric)(s.fill(s.wantStep("password")(s.Start(t.Context(), Request{ID: "u1"})), right))
	})
}

// unknownIn finds an ID that nobody has, and that is treated as a member of the class.
func unknownIn(s *site, class string) string {
	for i := 0; ; i++ {
		if id := fmt.Sprint("nobody", i); slices.Contains(s.standIn(id).Classes, class) {
			return id
		}
	}
}

func TestUnknownIDsAreOfferedEveryChainAndSteadyQuestions(t *testing.T) {
	each(t, setup{login: "chain Q = { classes = remote; step = questions; };"}, func(t *testing.T, s *site) {
		other := s.otherHost()
		seen := map[string]bool{}
		for i := 0; i < 200 && len(seen) < 4; i++ {
			step := s.start(Request{ID: fmt.Sprint("nobody", i)}).Step
			if again := other.start(Request{ID: fmt.Sprint("NOBODY", i)}).Step; !reflect.DeepEqual(step, again) {
				t.Fatalf("got %+v, then %+v", step, again)
			}
			seen[fmt.Sprint(step.Fields)] = true
		}
		if len(seen) < 4 || !seen[fmt.Sprint(s.start(Request{ID: "u1"}).Step.Fields)] {
			t.Errorf("unknown IDs were offered only %v", seen)
		}
	})
}

func TestAGenericFailureTakesItsTime(t *testing.T) {
	each(t, setup{login: "generic_failure_delay = 100ms;"}, func(t *testing.T, s *site) {
		began := time.Now()
		if s.fail("nobody", 1); time.Since(began) < 100*time.Millisecond {
			t.Errorf("it took %s", time.Since(began))
		}
	})
}

func TestOpenFailuresNameTheirCause(t *testing.T) {
	each(t, setup{login: "generic_login_failure = off; max_userauth_failure = 1;"}, func(_ *testing.T, s *site) {
		s.wantCause(CauseUnknownUser)(s.try("nobody", "", nowhere))
		s.wantCause(CauseWrongAnswer)(s.try("u1", wrong, nowhere))
		s.wantCause(CauseLocked)(s.try("u1", right, nowhere))
		s.update("u1", account.Details{Disabled: new(true)})
		s.wantCause(CauseDisabled)(s.try("u1", right, nowhere))
	})
}
