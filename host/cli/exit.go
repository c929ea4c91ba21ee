package cli

import (
	"context"
	"errors"
	"strconv"

	"github.com/pwgate/pwgate/host"
	"github.com/pwgate/pwgate/policy"
)

// exitCode as an error ends a command that has already said all there is to say.
type exitCode int

const (
	exitDone      exitCode = 0
	exitRefused   exitCode = 1
	exitUsage     exitCode = 2
	exitUnchecked exitCode = 3
)

func (c exitCode) Error() string { return "exit code " + strconv.Itoa(int(c)) }

// failure is an error to print that has an exit code of its own.
type failure struct {
	code exitCode
	error
}

func (f failure) Unwrap() error { return f.error }

// exitCodeOf takes any other error for bad usage, configuration or input.
func exitCodeOf(ctx context.Context, err error) exitCode {
	var code exitCode
	var coded failure
	switch {
	case err == nil:
		return exitDone
	case errors.As(err, &code):
		return code
	case errors.As(err, &coded):
		return coded.code
	case errors.As(err, new(*host.PluginError)), ctx.Err() != nil:
		return exitUnchecked
	}
	return exitUsage
}

// verdictExit returns nil for a password that may be used.
func verdictExit(verdict policy.Verdict) error {
	switch {
	case verdict.Allows():
		return nil
	case verdict.Decision == policy.Rejected:
		return exitRefused
	}
	return exitUnchecked
}
