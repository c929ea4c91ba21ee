package sdk

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/term"

	"github.com/pwgate/pwgate/kvgroup"
)

const exitError = 2

// Main runs the plugin as this process and exits.
func Main(p Plugin) {
	streams := Streams{Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr}
	// A stray print in the author's code must not corrupt the reply.
	os.Stdout = os.Stderr
	os.Exit(Run(context.Background(), p, os.Args[1:], streams))
}

// Run is [Main] on the given arguments and streams, and returns the exit code.
// Use it to test a plugin.
func Run(ctx context.Context, p Plugin, args []string, streams Streams) int {
	if len(args) > 0 {
		return p.runCommand(ctx, args, streams)
	}
	if file, ok := streams.Stdin.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		return write(streams.Stderr, p.usage(), exitError)
	}
	handler, err := p.Load("")
	if err != nil {
		// The request is still read, so that the host's write does not fail.
		_, _ = kvgroup.ReadMessage(streams.Stdin)
		reply, exitCode := refuse(err)
		return write(streams.Stdout, string(reply), exitCode)
	}
	reply, exitCode := handler.Answer(ctx, streams.Stdin)
	return write(streams.Stdout, string(reply), exitCode)
}

func (p Plugin) runCommand(ctx context.Context, args []string, streams Streams) int {
	flag := args[0]
	if len(args) > 1 {
		flag = ""
	}
	switch flag {
	case "--help", "-h", "/?":
		return write(streams.Stdout, p.usage(), 0)
	case "--version":
		return write(streams.Stdout, p.Name+" "+version+"\n", 0)
	}
	for _, command := range p.Commands {
		if command.Flag != flag {
			continue
		}
		settings, err := p.settings("")
		if err != nil {
			return write(streams.Stderr, fmt.Sprintf("%s: %v\n", p.Name, err), exitError)
		}
		return command.Run(ctx, settings, streams)
	}
	// The argument is not repeated: someone may have typed a password there.
	return write(streams.Stderr, p.Name+": unknown arguments\nhint: requests go on standard input; see --help\n", exitError)
}

func (p Plugin) usage() string {
	var text strings.Builder
	fmt.Fprintf(&text, "Usage: %s < REQUEST\n\n", p.Name)
	if p.Help != "" {
		fmt.Fprintf(&text, "%s\n\n", strings.TrimSpace(p.Help))
	}
	text.WriteString("This is a plugin. A host starts it, writes one KVGroup request to its standard\n" +
		"input, and reads one reply from its standard output.\n")
	if p.Configure != nil {
		fmt.Fprintf(&text, "Its settings are in %s.cfg beside it, or in the file that\nPWGATE_PLUGIN_CONFIG names.\n", p.Name)
	}
	text.WriteString("\n")
	standard := []Command{{Flag: "--help", Help: "show this text"}, {Flag: "--version", Help: "show the version"}}
	for _, command := range append(standard, p.Commands...) {
		fmt.Fprintf(&text, "  %-12s %s\n", command.Flag, command.Help)
	}
	return text.String()
}

func write(w io.Writer, text string, exitCode int) int {
	if _, err := io.WriteString(w, text); err != nil {
		return exitError
	}
	return exitCode
}
