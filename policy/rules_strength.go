package policy

import (
	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/policy/internal/constraint"
	"github.com/pwgate/pwgate/policy/internal/strength"
)

// adviceBelow is the strength under which advice is given whatever the policy.
const adviceBelow = 50

// Strength says how hard a password is to guess.
type Strength struct {
	// Score is 5 × log10(guesses), rounded down and at most 100.
	Score int `json:"score"`
	// Advice says in whole sentences how to do better. It quotes no part of the
	// password, and is empty if the score is 50 or more and meets the policy.
	Advice []string `json:"advice,omitempty"`
}

func minStrengthRule() definition {
	return definition{
		name: "min_strength", value: numberValue, most: strength.MaxScore,
		summary: "its strength, 5 × log10(guesses) up to 100, is at least N; `hint` adds the suggestion of a passphrase",
		message: phrase{english: "be hard to guess (strength {value} or more)", german: "schwer zu erraten sein (Stärke {value} oder mehr)"},
		prepare: prepareMinStrength,
	}
}

func prepareMinStrength() ([]kvgroup.Field, compiler) {
	var hint bool
	return []kvgroup.Field{kvgroup.Bool("hint", &hint)}, func(arg argument) (logic, error) {
		rule := failsIf(func(s *subject) bool {
			weak := s.rated().score < arg.number
			s.rating.tooWeak = s.rating.tooWeak || weak
			s.rating.hint = s.rating.hint || weak && hint
			return weak
		})
		rule.constraint = constraint.Length{Min: strength.LengthFor(arg.number), Max: constraint.Unbounded}
		if hint {
			rule.message = phrase{
				"RULE_MIN_STRENGTH_HINT", "be hard to guess (strength {value} or more), like a passphrase of several unrelated words",
				"schwer zu erraten sein (Stärke {value} oder mehr), etwa als Passphrase aus mehreren Wörtern ohne Zusammenhang",
			}
		}
		return rule, nil
	}
}

// rating is a subject's strength, with what its policy made of it.
type rating struct {
	known         bool
	score         int
	patterns      strength.Patterns
	tooWeak, hint bool
}

func (s *subject) rated() rating {
	if !s.rating.known {
		estimate := strength.Of(s.text, s.input.User.details())
		s.rating = rating{known: true, score: estimate.Score(), patterns: estimate.Patterns}
	}
	return s.rating
}

// details returns what a guesser may know of the user, the likeliest first.
func (u User) details() []string {
	if u.ID == "" && u.Name == "" && len(u.Attributes) == 0 {
		return nil
	}
	details := []string{u.ID, u.Name}
	for _, a := range u.Attributes {
		details = append(details, a.Value)
	}
	return details
}

// weaker joins the ratings of two policies, which differ if one of them judges
// only a part of the password.
func (r rating) weaker(other rating) rating {
	if !r.known || other.score < r.score {
		r, other = other, r
	}
	r.tooWeak, r.hint = r.tooWeak || other.tooWeak, r.hint || other.hint
	return r
}

func (r rating) report(c *Catalog) *Strength {
	report := &Strength{Score: r.score}
	if r.score >= adviceBelow && !r.tooWeak {
		return report
	}
	for _, advice := range patternAdvice {
		if r.patterns&advice.on != 0 {
			report.Advice = append(report.Advice, c.lookUp(advice.phrase))
		}
	}
	if r.hint {
		report.Advice = append(report.Advice, c.lookUp(passphraseAdvice))
	} else {
		report.Advice = append(report.Advice, c.lookUp(lengthAdvice))
	}
	return report
}

var lengthAdvice = phrase{
	"ADVICE_LONGER", "Make it longer, with words or characters that have nothing to do with the rest.",
	"Verlängern Sie es um Wörter oder Zeichen, die mit dem Rest nichts zu tun haben.",
}

var passphraseAdvice = phrase{
	"ADVICE_PASSPHRASE", "Try a passphrase: four or more unrelated words are easy to remember and hard to guess.",
	"Versuchen Sie eine Passphrase: Vier oder mehr Wörter ohne Zusammenhang sind leicht zu merken und schwer zu erraten.",
}

var patternAdvice = [...]struct {
	on strength.Patterns
	phrase
}{
	{strength.Personal, phrase{
		"ADVICE_PERSONAL", "Leave out your name, user ID and other details that people know of you.",
		"Lassen Sie Ihren Namen, Ihre Benutzerkennung und andere bekannte Angaben zu Ihrer Person weg.",
	}},
	{strength.CommonPassword, phrase{
		"ADVICE_COMMON", "Don't build on a password that many people use; those are tried first.",
		"Bauen Sie nicht auf einem verbreiteten Passwort auf; diese werden zuerst probiert.",
	}},
	{strength.Calendar, phrase{
		"ADVICE_CALENDAR", "Leave out seasons, months and weekdays.",
		"Lassen Sie Jahreszeiten, Monate und Wochentage weg.",
	}},
	{strength.Year | strength.Date, phrase{
		"ADVICE_DATE", "Leave out years and dates; there are few to try.",
		"Lassen Sie Jahreszahlen und Datumsangaben weg; sie sind schnell durchprobiert.",
	}},
	{strength.KeyboardWalk, phrase{
		"ADVICE_KEYBOARD", "Avoid runs of keys that lie next to each other.",
		"Vermeiden Sie Folgen benachbarter Tasten.",
	}},
	{strength.Sequence, phrase{
		"ADVICE_SEQUENCE", "Avoid letters or digits in their usual order, up or down.",
		"Vermeiden Sie Buchstaben oder Ziffern in auf- oder absteigender Reihenfolge.",
	}},
	{strength.Repeat, phrase{
		"ADVICE_REPEAT", "Add something new in place of a repeat, which adds almost nothing.",
		"Ersetzen Sie Wiederholungen durch etwas Neues; sie bringen fast nichts.",
	}},
	{strength.Word | strength.Name, phrase{
		"ADVICE_WORD", "Use more words, and rarer ones; a few familiar words or names are quickly found.",
		"Verwenden Sie mehr und seltenere Wörter; wenige geläufige Wörter oder Namen sind schnell gefunden.",
	}},
	{strength.LookAlike, phrase{
		"ADVICE_LOOK_ALIKE", "Don't count on look-alikes in place of letters; guessers know them.",
		"Verlassen Sie sich nicht auf ähnlich aussehende Zeichen anstelle von Buchstaben; Angreifer kennen sie.",
	}},
	{strength.Reversed, phrase{
		"ADVICE_REVERSED", "Don't count on spelling a word backwards; guessers try that too.",
		"Verlassen Sie sich nicht auf rückwärts geschriebene Wörter; auch die werden probiert.",
	}},
}
