package cli

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"text/tabwriter"

	"golang.org/x/term"

	"github.com/pwgate/pwgate/host"
	"github.com/pwgate/pwgate/host/internal/home"
)

// app is what every command works with.
type app struct {
	ctx context.Context
	// homeDir is empty when there is no home.
	homeDir string
	// stdin gives up when the command is interrupted.
	stdin io.Reader
	// secrets reads stdin by lines once one is asked for, and secretLines counts them.
	secrets     *bufio.Reader
	secretLines int
	// stdout takes results only. It is flushed when the command ends, and a failed
	// write is reported then.
	stdout *bufio.Writer
	stderr io.Writer
}

func newApp(ctx context.Context, homeFlag string) *app {
	return &app{
		ctx: ctx, homeDir: cmp.Or(homeFlag, home.Locate()),
		stdin: interruptible{ctx, os.Stdin}, stdout: bufio.NewWriter(os.Stdout), stderr: os.Stderr,
	}
}

func (a *app) openHost() (*host.Host, error) { return host.Open(a.homeDir) }

// openInput opens a file, or standard input for "-".
func (a *app) openInput(path string) (io.ReadCloser, error) {
	if path == "-" {
		return io.NopCloser(a.stdin), nil
	}
	return os.Open(path)
}

// inFile says where a fault in a command's input is.
func inFile(path string, err error) error {
	if err == nil || path == "-" {
		return err
	}
	return fmt.Errorf("%s: %w", path, err)
}

// jsonFlag is embedded by every command that reports.
type jsonFlag struct {
	JSON bool `help:"Report as JSON."`
}

func printJSON[Report any](a *app, report Report) error {
	encoder := json.NewEncoder(a.stdout)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(report)
}

// table aligns tab-separated rows on stdout once it is flushed.
func (a *app) table() *tabwriter.Writer { return tabwriter.NewWriter(a.stdout, 0, 0, 2, ' ', 0) }

func isTerminal(file *os.File) bool { return term.IsTerminal(int(file.Fd())) }

type colour int

const (
	grey   colour = 2
	red    colour = 31
	green  colour = 32
	yellow colour = 33
)

// paint colours text for stdout, if that is a terminal that wants it.
func paint(c colour, text string) string {
	if !isTerminal(os.Stdout) || os.Getenv("NO_COLOR") != "" || os.Getenv("TERM") == "dumb" {
		return text
	}
	return fmt.Sprintf("\x1b[%dm%s\x1b[0m", c, text)
}
