// Package manual derives shell completion and the man page from the model of
// the command line, so that neither can fall behind it.
package manual

import (
	"embed"
	"slices"
	"strings"

	"github.com/alecthomas/kong"
)

// The scripts hold no list of commands. They ask the executable at each Tab,
// so one piece of code serves three shells and a script never goes stale.
//
//go:embed shells
var shells embed.FS

// Script returns the completion script for bash, zsh or fish.
func Script(shell string) ([]byte, error) {
	return shells.ReadFile("shells/pwgate." + shell)
}

// Candidate is one way to finish a word.
type Candidate struct {
	Word, Help string
}

// Lookup gives the values of a flag or argument that the model can't know,
// such as policy IDs. It gets the flags typed so far, by name.
type Lookup func(command *kong.Node, value *kong.Value, flags map[string]string) []Candidate

// Complete returns the ways to finish the last of words, which are what follows
// the program's name. With none, the shells offer file names.
func Complete(app *kong.Application, words []string, lookup Lookup) []Candidate {
	if len(words) == 0 {
		words = []string{""}
	}
	line := typedLine{command: app.Node, flags: map[string]string{}, lookup: lookup}
	for _, word := range words[:len(words)-1] {
		line.read(word)
	}
	last := words[len(words)-1]
	return slices.DeleteFunc(line.candidates(last), func(c Candidate) bool { return !strings.HasPrefix(c.Word, last) })
}

// typedLine follows an unfinished command line, which kong's parser would refuse.
type typedLine struct {
	command   *kong.Node
	arguments int
	flags     map[string]string
	awaiting  *kong.Flag // the flag whose value comes next
	flagsOver bool       // after "--"
	lookup    Lookup
}

func (l *typedLine) read(word string) {
	switch {
	case l.awaiting != nil:
		l.flags[l.awaiting.Name], l.awaiting = word, nil
	case word == "--":
		l.flagsOver = true
	case l.isFlag(word):
		name, value, joined := strings.Cut(word, "=")
		if flag := l.flag(name); flag != nil && joined {
			l.flags[flag.Name] = value
		} else if flag != nil && takesValue(flag) {
			l.awaiting = flag
		}
	default:
		if i := slices.IndexFunc(l.command.Children, func(n *kong.Node) bool { return n.Name == word }); i >= 0 {
			l.command = l.command.Children[i]
		} else {
			l.arguments++
		}
	}
}

func (l *typedLine) isFlag(word string) bool {
	return !l.flagsOver && word != "-" && strings.HasPrefix(word, "-")
}

func (l *typedLine) visibleFlags() []*kong.Flag {
	return slices.Concat(l.command.AllFlags(true)...)
}

func (l *typedLine) flag(spelling string) *kong.Flag {
	for _, flag := range l.visibleFlags() {
		if spelling == "--"+flag.Name || spelling == "-"+string(flag.Short) {
			return flag
		}
	}
	return nil
}

func (l *typedLine) candidates(word string) []Candidate {
	switch {
	case l.awaiting != nil:
		return l.values(l.awaiting.Value, "")
	case l.isFlag(word), word == "-":
		return l.flagCandidates(word)
	case l.arguments < len(l.command.Positional):
		return l.values(l.command.Positional[l.arguments], "")
	case l.arguments > 0:
		return nil
	}
	var commands []Candidate
	for _, child := range l.command.Children {
		if !child.Hidden {
			commands = append(commands, Candidate{child.Name, child.Help})
		}
	}
	return commands
}

func (l *typedLine) flagCandidates(word string) []Candidate {
	if name, _, joined := strings.Cut(word, "="); joined && l.flag(name) != nil {
		return l.values(l.flag(name).Value, name+"=")
	}
	var flags []Candidate
	for _, flag := range l.visibleFlags() {
		flags = append(flags, Candidate{"--" + flag.Name, flag.Help})
	}
	return flags
}

func (l *typedLine) values(value *kong.Value, prefix string) []Candidate {
	values := l.lookup(l.command, value, l.flags)
	for _, choice := range choices(value) {
		values = append(values, Candidate{Word: choice})
	}
	for i := range values {
		values[i].Word = prefix + values[i].Word
	}
	return values
}

// choices leaves out the empty value, by which kong marks an optional choice.
func choices(value *kong.Value) []string {
	return slices.DeleteFunc(value.EnumSlice(), func(choice string) bool { return choice == "" })
}

func takesValue(flag *kong.Flag) bool { return !flag.IsBool() && !flag.IsCounter() }
