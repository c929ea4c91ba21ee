package login

import (
	"bytes"
	"errors"
	"image/png"
	"strings"
	"testing"
	"time"
)

func TestCodesOfRFC6238(t *testing.T) {
	for seconds, code := range map[int64]string{59: "287082", 1111111109: "081804", 2000000000: "279 037"} {
		for drift, want := range map[int64]bool{-30: true, 0: true, 30: true, 60: false, -60: seconds == 59} {
			if period, ok := periodOf(code, totpSecret, time.Unix(seconds+drift, 0)); ok != want || ok && period != seconds/30 {
				t.Errorf("%s at %d%+d: got %d, %t", code, seconds, drift, period, ok)
			}
		}
	}
}

func TestTOTPEnrolmentAndReplay(t *testing.T) {
	each(t, setup{login: "psfext_values = totp; max_userauth_failure = off;"}, func(t *testing.T, s *site) {
		user := s.get("u1")
		try := func(code string) (*Progress, error) { return s.fill(s.start(Request{ID: "u1"}), code) }
		confirm := func(code string, want error) {
			t.Helper()
			if err := s.ConfirmTOTP(t.Context(), operator, user, code); !errors.Is(err, want) {
				t.Fatalf("got %v, want %v", err, want)
			}
		}
		s.wantRefused(try(s.code(decoySecret)))
		stale, err := s.OfferTOTP(t.Context(), user)
		s.must(err)
		s.db.Clock.Advance(offerLifetime)
		confirm(s.code(stale.Secret), ErrNoOffer)
		offer, err := s.OfferTOTP(t.Context(), user)
		s.must(err)
		again, err := s.otherHost().OfferTOTP(t.Context(), user)
		if err != nil || *again != *offer || offer.Secret == stale.Secret || !strings.HasPrefix(offer.URL, "otpauth://totp/pwgate:u1?") {
			t.Fatalf("got %v, then %v, %v", offer, again, err)
		}
		image, err := offer.QRCode()
		s.must(err)
		_, err = png.Decode(bytes.NewReader(image))
		s.must(err)

		s.wantRefused(try(s.code(offer.Secret)))
		confirm("", ErrWrongCode)
		confirm(s.code(offer.Secret), nil)
		s.wantRefused(try(s.code(offer.Secret)))
		s.db.Clock.Advance(30 * time.Second)
		skipped := s.code(offer.Secret)
		s.db.Clock.Advance(30 * time.Second)
		_, err = s.OfferTOTP(t.Context(), user) // A new offer leaves the old secret in force.
		s.must(err)
		session := s.wantSession(try(s.code(offer.Secret)))
		s.wantRefused(try(s.code(offer.Secret)))
		s.wantRefused(try(skipped))

		s.must(s.RemoveTOTP(t.Context(), operator, user))
		s.db.Clock.Advance(30 * time.Second)
		if s.wantRefused(try(s.code(offer.Secret))); s.alive(session) {
			t.Error("the session outlives its authenticator")
		}
		for _, secret := range []string{"", "AAAA", "0123456789012345678"} {
			if err := s.ImportTOTP(t.Context(), operator, user, secret); !errors.Is(err, ErrBadSecret) {
				t.Errorf("%q: %v", secret, err)
			}
		}
	})
}

func TestQuestions(t *testing.T) {
	each(t, setup{login: "psf_ext = questions;"}, func(t *testing.T, s *site) {
		s.wantRefused(s.fill(s.start(Request{ID: "u1"}), "", "", ""))
		s.enrolQuestions("u1")
		p := s.start(Request{ID: "u1"})
		s.wantRefused(s.fill(p, answers[1], answers[0], answers[2]))
		s.wantRefused(s.fill(p, answers[:2]...))
		s.wantSession(s.fill(p, " st marys", "ZOE\u0308", "Green-Frog!"))

		q := s.QuestionRules().Choices
		for want, third := range map[error]QuestionAnswer{
			ErrUnknownQuestion: {"My own?", "three"}, ErrSameQuestion: {strings.ToUpper(q[0]), "three"},
			ErrAnswerLength: {q[2], "?!x"}, ErrSameAnswer: {q[2], "T-W-O"}, ErrObviousAnswer: {q[2], "U1"},
		} {
			if err := s.SetQuestions(t.Context(), operator, s.get("u1"), []QuestionAnswer{{q[0], "one"}, {q[1], "two"}, third}); !errors.Is(err, want) {
				t.Errorf("got %v, want %v", err, want)
			}
		}
		s.wantSession(s.fill(s.start(Request{ID: "u1"}), answers...))

		s.reload(setup{login: "psf_ext = questions; own_questions = on; question_count = 1;"})
		s.must(s.SetQuestions(t.Context(), operator, s.get("u1"), []QuestionAnswer{{"My own?", "mine"}}))
		p = s.start(Request{ID: "u1"})
		s.wantSession(s.fill(s.start(Request{ID: "u1"}), "mine"))
		s.must(s.RemoveQuestions(t.Context(), operator, s.get("u1")))
		s.wantRefused(s.fill(p, "mine"))
	})
}
