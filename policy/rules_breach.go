package policy

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/policy/internal/breach"
)

func breachRules() family {
	return family{
		title: "Breached passwords",
		intro: "[The breach index](breach-index.md) tells how to make the file. One that is missing, truncated or damaged is an error, never a pass.",
		rules: []definition{{
			name: "not_breached", value: textValue, addsUp: true,
			summary: "the password is not in the offline breach index at that path",
			message: breachedMessage(),
			prepare: withoutParameters(compileNotBreached),
		}},
	}
}

func compileNotBreached(arg argument) (logic, error) {
	var path string
	if err := kvgroup.Path("", &path).Read(arg.entry); err != nil {
		return logic{}, err
	}
	path, err := filepath.Abs(path)
	if err != nil {
		return logic{}, err
	}
	index, err := breach.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("%w\nhint: the value is a path from the policy's file to an index made by `pwgate breach build`", err)
	}
	if err != nil {
		return logic{}, err
	}
	return logic{path: path, check: func(s *subject) (Outcome, error) {
		found, err := index.Contains(s.text)
		// A policy may judge less than was typed, but a leak of all of it counts too.
		if !found && err == nil && s.input.Password != s.text {
			found, err = index.Contains(s.input.Password)
		}
		return passIf(!found), err
	}}, nil
}
