package policy

import (
	"strings"

	"github.com/pwgate/pwgate/kvgroup"
)

// breachedMessage serves unique too, whose own words would tell a user that
// the password opens someone else's account.
func breachedMessage() phrase {
	return phrase{"RULE_NOT_BREACHED", "not be known from a data breach", "sich von den aus Datenlecks bekannten Passwörtern unterscheiden"}
}

func historyRules() family {
	const mostRemembered, mostSuggestions = 1000, 100
	return family{
		title: "History",
		intro: "All but `min_new_chars` need an account in the store (see [accounts](accounts.md)), and are reported as skipped without one.",
		rules: []definition{
			{
				name: string(NotCurrent), summary: "it is not the current password; without an account, the old password stands in if one is given",
				message: phrase{english: "differ from your current password", german: "sich von Ihrem aktuellen Passwort unterscheiden"},
				prepare: askHistory(NotCurrent),
			},
			{
				name: string(NotLast), value: numberValue, most: mostRemembered, summary: "it is none of the last N passwords, the current one counted",
				message: phrase{english: "differ from your last {value} {password|passwords}", german: "sich von Ihren letzten {value} Passwörtern unterscheiden"},
				prepare: askHistory(NotLast),
			},
			{
				name: string(NotOldPassword),
				summary: "it was never used, or not within `allow_after_days`. " +
					"`reuse_within_days` lets a reset keep the current password that soon after its first use",
				message: phrase{english: "not be a password that you have used before", german: "sich von Ihren früheren Passwörtern unterscheiden"},
				prepare: prepareNotOldPassword,
			},
			{
				name: "min_new_chars", value: numberValue,
				summary: "at least N of its characters are absent from the old password; skipped when none is given",
				message: phrase{
					english: "have at least {value} {character that is|characters that are} not in your old password",
					german:  "mindestens {value} Zeichen enthalten, {das|die} im alten Passwort {fehlt|fehlen}",
				},
				prepare: withoutParameters(compileMinNewChars),
			},
			{
				name: string(MinAgeHours), value: numberValue, most: 24 * mostDays,
				summary: "the user last changed it N or more hours ago; doesn't apply after a reset or to a forced change, nor to administrators",
				message: phrase{
					english: "not be changed again within {value} {hour|hours}",
					german:  "nach Ihrer letzten Änderung {value} {Stunde|Stunden} unverändert bleiben",
				},
				prepare: askHistory(MinAgeHours),
			},
			{
				name: string(Unique), value: switchOrTextValue,
				summary: "no other user has it now, in the target `group` or (also `true`) the `organisation`. " +
					"Its message is that of `not_breached`, so as not to give the other user away",
				message: breachedMessage(), prepare: withoutParameters(compileUnique),
			},
			{
				name: string(Suggestions), legacyKey: "AUTOGEN_NUM", value: numberValue, least: 1, most: mostSuggestions,
				summary: "it is one of the N just offered to the user; usually a warning",
				message: phrase{english: "be one of the suggested passwords", german: "eines der vorgeschlagenen Passwörter sein"},
				prepare: askHistory(Suggestions),
			},
		},
	}
}

func askHistory(kind HistoryKind) func() ([]kvgroup.Field, compiler) {
	return withoutParameters(func(arg argument) (logic, error) {
		return logic{history: &HistoryRule{Kind: kind, N: arg.number}}, nil
	})
}

func prepareNotOldPassword() ([]kvgroup.Field, compiler) {
	rule := &HistoryRule{Kind: NotOldPassword}
	return []kvgroup.Field{
		kvgroup.Int("allow_after_days", &rule.AllowAfterDays, 1, mostDays),
		kvgroup.Int("reuse_within_days", &rule.ReuseWithinDays, 1, mostDays),
	}, func(argument) (logic, error) { return logic{history: rule}, nil }
}

func compileUnique(arg argument) (logic, error) {
	scope := "organisation"
	if arg.text != "" && !strings.EqualFold(arg.text, "organization") {
		if err := kvgroup.OneOf("", &scope, "group", "organisation").Read(arg.entry); err != nil {
			return logic{}, err
		}
	}
	return logic{history: &HistoryRule{Kind: Unique, Organisation: scope != "group"}}, nil
}

func compileMinNewChars(arg argument) (logic, error) {
	return logic{check: func(s *subject) (Outcome, error) {
		if s.input.OldPassword == "" {
			return Skipped, nil
		}
		old, fresh := s.policy.Judged(s.input.OldPassword), 0
		for _, char := range s.text {
			if !strings.ContainsRune(old, char) {
				fresh++
			}
		}
		return passIf(fresh >= arg.number), nil
	}}, nil
}
