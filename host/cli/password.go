package cli

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/term"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/policy"
)

// readPasswords returns the password and, if one is given, the old one. A
// terminal is asked for the first alone.
func (a *app) readPasswords(prompt string) (password, old string, err error) {
	if isTerminal(os.Stdin) {
		password, err = a.askSecret(prompt)
		return password, "", err
	}
	lines, err := a.readSecretLines(2)
	if err != nil {
		return "", "", err
	}
	lines = append(lines, "")
	return lines[0], lines[1], nil
}

// readSecretLines reads up to most further lines from standard input, which must not be empty.
func (a *app) readSecretLines(most int) ([]string, error) {
	// A line that fills this is too long for a password in any normal form, and is
	// passed on as it is so that the verdict can say so.
	const longestLine = 32 * policy.MaxLength
	if a.secrets == nil {
		a.secrets = bufio.NewReaderSize(kvgroup.NewTextReader(a.stdin), longestLine)
	}
	var lines []string
	for len(lines) < most {
		line, err := a.secrets.ReadSlice('\n')
		a.secretLines++
		switch {
		case errors.Is(err, bufio.ErrBufferFull):
			return append(lines, string(line)), nil
		case err != nil && !errors.Is(err, io.EOF):
			return nil, fmt.Errorf("reading standard input: %w", err)
		case len(line) == 0 && a.secretLines == 1:
			return nil, errors.New("standard input is empty\nhint: give the password as its first line")
		case len(line) == 0:
			return lines, nil
		case !utf8.Valid(line):
			return nil, fmt.Errorf("line %d of standard input is not valid UTF-8 or UTF-16\nhint: it may be in an ANSI code page", a.secretLines)
		}
		lines = append(lines, strings.TrimSuffix(strings.TrimSuffix(string(line), "\n"), "\r"))
	}
	return lines, nil
}

// askSecret prompts on the terminal without echo.
func (a *app) askSecret(prompt string) (string, error) {
	terminal := int(os.Stdin.Fd())
	state, err := term.GetState(terminal)
	if err != nil {
		return "", err
	}
	// After an interruption the read never returns to switch the echo back on.
	defer func() { _ = term.Restore(terminal, state) }()
	fmt.Fprint(a.stderr, prompt+": ")
	defer fmt.Fprintln(a.stderr)
	secret, err := untilInterrupted(a.ctx, func() ([]byte, error) { return term.ReadPassword(terminal) })
	return string(secret), err
}

// interruptible is a reader that does not keep a signal waiting.
type interruptible struct {
	ctx    context.Context
	source io.Reader
}

func (r interruptible) Read(p []byte) (int, error) {
	data, err := untilInterrupted(r.ctx, func() ([]byte, error) {
		// An abandoned read must not write into the caller's buffer later.
		own := make([]byte, len(p))
		n, err := r.source.Read(own)
		return own[:n], err
	})
	return copy(p, data), err
}

func untilInterrupted(ctx context.Context, read func() ([]byte, error)) ([]byte, error) {
	type outcome struct {
		data []byte
		err  error
	}
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	done := make(chan outcome, 1)
	go func() {
		data, err := read()
		done <- outcome{data, err}
	}()
	select {
	case got := <-done:
		return got.data, got.err
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}
