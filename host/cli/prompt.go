package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
)

var errNoMoreInput = errors.New("standard input has ended")

// ask prompts on a terminal, and otherwise takes the next line of standard input.
func (a *app) ask(prompt string, echo bool) (string, error) {
	switch {
	case isTerminal(os.Stdin) && echo:
		return a.askText(prompt)
	case isTerminal(os.Stdin):
		return a.askSecret(prompt)
	}
	lines, err := a.readSecretLines(1)
	if err != nil {
		return "", err
	} else if len(lines) == 0 {
		return "", errNoMoreInput
	}
	return lines[0], nil
}

// askText prompts on the terminal with echo. It reads no further than the end
// of the line, since a secret may follow.
func (a *app) askText(prompt string) (string, error) {
	fmt.Fprint(a.stderr, prompt+": ")
	var line []byte
	for next := make([]byte, 1); next[0] != '\n'; line = append(line, next[0]) {
		if _, err := io.ReadFull(a.stdin, next); err != nil {
			return "", failure{exitUsage, fmt.Errorf("reading the terminal: %w", err)}
		}
	}
	return strings.TrimSpace(string(line)), nil
}
