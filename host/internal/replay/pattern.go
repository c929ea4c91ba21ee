package replay

import (
	"errors"
	"regexp"
	"strings"

	"github.com/pwgate/pwgate/kvgroup"
)

// parsePattern returns the test that an expected value stands for.
func parsePattern(expected string) (func(string) bool, error) {
	kind, argument := "literal", expected
	if isPattern(expected) {
		kind, argument, _ = strings.Cut(expected[2:len(expected)-2], " ")
	}
	switch {
	case kind == "literal":
		return func(value string) bool { return value == argument }, nil
	case kind == "any" && argument == "":
		return func(value string) bool { return value != "" }, nil
	case kind == "contains" && argument != "":
		return func(value string) bool { return strings.Contains(value, argument) }, nil
	case kind == "regex" && argument != "":
		expression, err := regexp.Compile(argument)
		if err != nil {
			return nil, err
		}
		return expression.MatchString, nil
	}
	return nil, errors.New("a pattern is {{any}}, {{regex EXPRESSION}}, {{contains TEXT}} or {{literal TEXT}}")
}

func isPattern(value string) bool {
	return strings.HasPrefix(value, "{{") && strings.HasSuffix(value, "}}")
}

func matches(expected, value string) bool {
	test, err := parsePattern(expected)
	return err == nil && test(value)
}

func checkPatterns(entries kvgroup.Entries) error {
	for _, entry := range entries {
		if _, err := parsePattern(entry.Value); err != nil {
			return entry.Errorf("%v", err)
		}
		if err := checkPatterns(entry.Entries); err != nil {
			return err
		}
	}
	return nil
}

// record returns got as an expected reply, with the patterns of old that still match.
func record(old, got kvgroup.Entries) kvgroup.Entries {
	recorded := make(kvgroup.Entries, len(got))
	unused := byKey(old)
	for i, entry := range got {
		before, _ := unused.take(entry.Key)
		switch {
		case entry.IsGroup && strings.EqualFold(entry.Key, "randompasswords"):
			entry.Entries = record(before.Entries, entry.Entries)
			leaveOpen(entry.Entries)
		case entry.IsGroup:
			entry.Entries = record(before.Entries, entry.Entries)
		case matches(before.Value, entry.Value):
			entry.Value = before.Value
		case isPattern(entry.Value):
			entry.Value = "{{literal " + entry.Value + "}}"
		}
		recorded[i] = entry
	}
	return recorded
}

// leaveOpen puts a pattern in the place of passwords that no later run would repeat.
func leaveOpen(passwords kvgroup.Entries) {
	for i, password := range passwords {
		if password.Value != "" && (!isPattern(password.Value) || strings.HasPrefix(password.Value, "{{literal ")) {
			passwords[i].Value = "{{any}}"
		}
	}
}
