package manual

import (
	_ "embed" // for the closing sections
	"fmt"
	"slices"
	"strings"

	"github.com/alecthomas/kong"
)

// closing holds what the model doesn't: exit codes, environment and files.
//
//go:embed closing.roff
var closing string

// Man returns the man page, in roff.
func Man(app *kong.Application, version string) string {
	var p page
	p.line(`.TH %s 1 "" "%s %s" "User Commands"`, strings.ToUpper(app.Name), app.Name, escape(version))
	// A hyphenated flag or file name can't be copied.
	p.line(".nh\n.ad l")
	p.line(".SH NAME\n%s \\- check and generate passwords by policy", app.Name)
	p.line(".SH SYNOPSIS\n.B %s\n.I command\n.RI [ flags ]", app.Name)
	p.line(".SH DESCRIPTION")
	p.prose(app.Help)
	p.prose(app.Detail)
	p.line(".SH OPTIONS\nEvery command takes these, before or after its name.")
	p.flags(app.Flags)
	p.line(".SH COMMANDS")
	for _, command := range app.Leaves(true) {
		p.command(command)
	}
	return p.String() + closing
}

type page struct{ strings.Builder }

func (p *page) line(format string, args ...any) { fmt.Fprintf(p, format+"\n", args...) }

func (p *page) command(command *kong.Node) {
	heading := []string{command.FullPath()}
	for _, argument := range command.Positional {
		heading = append(heading, argument.Summary())
	}
	p.line(`.SS "%s"`, escape(strings.Join(heading, " ")))
	p.prose(command.Help)
	p.prose(command.Detail)
	for _, argument := range command.Positional {
		p.item(argument.Summary(), argument)
	}
	// The first group is the application's, listed once under OPTIONS.
	groups := command.AllFlags(true)
	p.flags(slices.Concat(groups[1:]...))
}

func (p *page) flags(flags []*kong.Flag) {
	for _, flag := range flags {
		if !flag.Hidden {
			p.item(flag.String(), flag.Value)
		}
	}
}

func (p *page) item(term string, value *kong.Value) {
	p.line(".TP\n\\fB%s\\fR\n%s", escape(term), escape(value.Help))
	if all := choices(value); len(all) > 0 {
		p.line("One of: %s.", escape(strings.Join(all, ", ")))
	}
}

// prose fills paragraphs, and keeps indented lines, the examples, as they are.
func (p *page) prose(text string) {
	wasIndented, newParagraph := false, true
	for line := range strings.Lines(text) {
		if strings.TrimSpace(line) == "" {
			newParagraph = true
			continue
		}
		indented := line[0] == ' ' || line[0] == '\t'
		if wasIndented && !indented {
			p.line(".EE")
		}
		if newParagraph || indented != wasIndented {
			p.line(".PP")
		}
		if indented && !wasIndented {
			p.line(".EX")
		}
		p.line("%s", escape(strings.TrimRight(line, "\n")))
		wasIndented, newParagraph = indented, false
	}
	if wasIndented {
		p.line(".EE")
	}
}

// escape keeps text from being read as roff, and keeps quotes and dashes
// ASCII so that an example can be pasted.
func escape(text string) string {
	var out strings.Builder
	for i, r := range text {
		switch {
		case r == '\\':
			out.WriteString(`\e`)
		case r == '-':
			out.WriteString(`\-`)
		case r == '\'':
			out.WriteString(`\(aq`)
		case r == '"':
			out.WriteString(`\(dq`)
		case r == '^':
			out.WriteString(`\(ha`)
		case r == '~':
			out.WriteString(`\(ti`)
		case r == '.' && (i == 0 || text[i-1] == '\n'):
			out.WriteString(`\&.`)
		case r > '~':
			fmt.Fprintf(&out, `\[u%04X]`, r)
		default:
			out.WriteRune(r)
		}
	}
	return out.String()
}
