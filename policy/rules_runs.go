package policy

import (
	"errors"
	"slices"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/policy/internal/constraint"
	"github.com/pwgate/pwgate/policy/internal/fold"
)

func runRules() family {
	return family{
		title: "Repeats and sequences",
		rules: []definition{
			{
				name: "max_pairs", legacyKey: "MAXPAIR", value: numberValue,
				summary: "it has at most N pairs of equal neighbours, case-sensitive; pairs overlap, so `aaa` has two",
				message: phrase{
					english: "have at most {value} {pair|pairs} of repeated characters",
					german:  "mit höchstens {value} {Paar|Paaren} gleicher Zeichen nebeneinander auskommen",
				},
				prepare: constrained(func(arg argument) constraint.Constraint { return constraint.Pairs{Max: arg.number} }),
			},
			{
				name: "no_occurrences", legacyKey: "NOCHAROCCUR_NUM", value: numberValue, least: 1,
				summary: "no character occurs N times or more, case-sensitive",
				message: phrase{english: "not have any character {value} or more times", german: "jedes Zeichen seltener als {value}-mal enthalten"},
				prepare: constrained(func(arg argument) constraint.Constraint { return constraint.Occurrences{Max: arg.number - 1} }),
			},
			{
				name: "max_repeat", value: numberValue, least: 1,
				summary: "no run of one character is longer than N; ignores case unless `case_sensitive`",
				message: phrase{
					english: "not have the same character more than {value} {time|times} in a row",
					german:  "mit höchstens {value} gleichen Zeichen in Folge auskommen",
				},
				prepare: prepareMaxRepeat,
			},
			{
				name: "max_ordered", value: numberValue, least: 1,
				summary: "no run along the Latin, Greek or Cyrillic alphabet, up or down, is longer than N; ignores case and doesn't wrap",
				message: phrase{
					english: "not have more than {value} {letter|letters} in alphabetical order, like abcd or DCBA",
					german:  "mit höchstens {value} Buchstaben in alphabetischer Folge (wie abcd oder DCBA) auskommen",
				},
				prepare: constrained(func(arg argument) constraint.Constraint {
					return runsAlong(arg.number, "abcdefghijklmnopqrstuvwxyz αβγδεζηθικλμνξοπρστυφχψω абвгдежзийклмнопрстуфхцчшщъыьэюя")
				}),
			},
			{
				name: "max_sequential", value: numberValue, least: 1,
				summary: "no rising or falling run within a-z, A-Z or 0-9 is longer than N; case-sensitive, as in the `passwordrules` language",
				message: phrase{
					english: "not have more than {value} consecutive {letter or digit|letters or digits} in a row, like abcd or 4321",
					german:  "mit höchstens {value} aufeinanderfolgenden Buchstaben oder Ziffern (wie abcd oder 4321) auskommen",
				},
				prepare: constrained(func(arg argument) constraint.Constraint { return sequentialRuns(arg.number) }),
			},
			{
				name: "max_sequence", value: numberValue, least: 1,
				summary: "no run along one keyboard row, either way, is longer than N; ignores case. `sets` picks from `qwerty`, `qwertz`, " +
					"`azerty`, `numbers` (0-9 and 1-0) and `specials` (the shifted number row, US and German); the default is all",
				message: phrase{
					english: "not have more than {value} neighbouring {key|keys} in a row, like qwerty or 12345",
					german:  "mit höchstens {value} benachbarten Tasten in Folge (wie qwertz oder 12345) auskommen",
				},
				prepare: prepareMaxSequence,
			},
		},
	}
}

func prepareMaxRepeat() ([]kvgroup.Field, compiler) {
	var caseSensitive bool
	return []kvgroup.Field{kvgroup.Bool("case_sensitive", &caseSensitive)}, func(arg argument) (logic, error) {
		same := func(a, b rune) bool { return a == b || !caseSensitive && fold.Rune(a) == fold.Rune(b) }
		return logic{constraint: constraint.Run{Continues: same, Max: arg.number}}, nil
	}
}

func sequentialRuns(longest int) constraint.All {
	inRange := func(char rune) bool { return isASCIILower(char) || isASCIIUpper(char) || constraint.IsDigit(char) }
	rises := func(previous, next rune) bool { return next == previous+1 && inRange(previous) && inRange(next) }
	return constraint.All{
		constraint.Run{Continues: rises, Max: longest},
		constraint.Run{Continues: func(previous, next rune) bool { return rises(next, previous) }, Max: longest},
	}
}

// keyboardRows returns a set's rows. Rows that share no key share a string.
func keyboardRows(set string) []string {
	switch set {
	case "qwerty":
		return []string{`qwertyuiop[]\ asdfghjkl;' zxcvbnm,./`}
	case "qwertz":
		return []string{"qwertzuiopü+ asdfghjklöä# <yxcvbnm,.-"}
	case "azerty":
		return []string{"azertyuiop^$ qsdfghjklmù* <wxcvbn,;:!"}
	case "numbers":
		return []string{"0123456789", "1234567890"}
	}
	return []string{"~!@#$%^&*()_+", `°!"§$%&/()=?`}
}

func prepareMaxSequence() ([]kvgroup.Field, compiler) {
	known := []string{"qwerty", "qwertz", "azerty", "numbers", "specials"}
	sets := known
	return []kvgroup.Field{choices("sets", &sets, known)}, func(arg argument) (logic, error) {
		var all constraint.All
		for _, set := range sets {
			for _, rows := range keyboardRows(set) {
				all = append(all, runsAlong(arg.number, rows)...)
			}
		}
		return logic{constraint: all}, nil
	}
}

// choices reads a list of one or more of the known names.
func choices(key string, into *[]string, known []string) kvgroup.Field {
	return kvgroup.Field{Key: key, Read: func(e kvgroup.Entry) error {
		if err := kvgroup.Strings(key, into).Read(e); err != nil {
			return err
		}
		if len(*into) == 0 {
			return errors.New("the list is empty")
		}
		for i, name := range *into {
			if err := kvgroup.OneOf(key, &(*into)[i], known...).Read(kvgroup.Pair(key, name)); err != nil {
				return err
			}
		}
		return nil
	}}
}

// runsAlong bounds runs in both directions along rows that spaces separate.
func runsAlong(longest int, rows string) constraint.All {
	keys := []rune(rows)
	follows := func(previous, next rune) bool {
		i := slices.Index(keys[:len(keys)-1], fold.Rune(previous))
		return i >= 0 && previous != ' ' && next != ' ' && keys[i+1] == fold.Rune(next)
	}
	return constraint.All{
		constraint.Run{Continues: follows, Max: longest},
		constraint.Run{Continues: func(previous, next rune) bool { return follows(next, previous) }, Max: longest},
	}
}
