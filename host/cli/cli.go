// Package cli is the pwgate command.
package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/alecthomas/kong"

	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/plugins/sdk"
)

// root is the command line. Each command has a file of its own, a Run method
// that takes the *app, and a Help method with examples.
type root struct {
	Home    string           `help:"The home folder. Default: PWGATE_HOME, else /etc/pwgate if it exists." placeholder:"DIR"`
	Version kong.VersionFlag `help:"Show the version."`

	Init initCommand `cmd:"" help:"Write a commented home folder."`

	Check checkCommand `cmd:"" help:"Judge one password, rule by rule."`
	Audit auditCommand `cmd:"" help:"Judge a list of passwords and sum up the verdicts."`

	Generate generateCommand `cmd:"" help:"Generate passwords that meet a policy."`

	Policy policyCommand `cmd:"" help:"List, show, check and import policies."`

	Plugin pluginCommand `cmd:"" help:"List, run and verify plugins."`
	Replay replayCommand `cmd:"" help:"Compare plugins' replies with recorded ones."`

	Breach breachCommand `cmd:"" help:"Download breached passwords, and build and verify the offline index."`

	Kvg kvgCommand `cmd:"" help:"Tidy or convert KVGroup text."`

	User   userCommand   `cmd:"" help:"Add, import, list and manage users."`
	Passwd passwdCommand `cmd:"" help:"Change a password, or reset it as an administrator."`
	Reset  resetCommand  `cmd:"" help:"Reset a password for the help desk, which sees only its description."`
	Store  storeCommand  `cmd:"" help:"Check, back up and restore the account store."`

	Login    loginCommand    `cmd:"" help:"Verify a user under the login policy."`
	Logout   logoutCommand   `cmd:"" help:"Print where a user is sent on logging out."`
	Ipunlock ipunlockCommand `cmd:"" help:"Lift the lock on an IP address."`
	Enrol    enrolCommand    `cmd:"" aliases:"enroll" help:"Enrol a user's authenticator or security questions."`
	Token    tokenCommand    `cmd:"" help:"Add, list and remove the service's API tokens."`

	Serve serveCommand `cmd:"" help:"Run the service: the JSON API and the pages."`

	Hook hookCommand `cmd:"" help:"Act as the password check of Samba or Heimdal."`

	Completion completionCommand `cmd:"" help:"Print a shell's completion script."`
	Complete   completeCommand   `cmd:"" hidden:""`
	Man        manCommand        `cmd:"" help:"Print the man page."`
}

const description = `Checks and generates passwords by policy.

Passwords are never arguments: they are asked for on a terminal, and read from standard input otherwise.

Exit codes: 0 accepted or done; 1 rejected, refused or problems found; 2 bad usage, configuration or input; 3 could not check.`

// Main runs the command with the process's arguments and streams, and returns
// the exit code.
func Main() int {
	// Ending through the context lets the runner take its plugins down first.
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	context.AfterFunc(ctx, stop)

	err := run(ctx, os.Args[1:])
	if err != nil && !errors.As(err, new(exitCode)) {
		fmt.Fprintln(os.Stderr, "pwgate:", runner.Printable(err.Error()))
	}
	return int(exitCodeOf(ctx, err))
}

func run(ctx context.Context, args []string) error {
	var line root
	parser, err := kong.New(&line, kong.Name("pwgate"), kong.Description(description),
		kong.Vars{"version": "pwgate " + sdk.Version()}, kong.ConfigureHelp(kong.HelpOptions{Compact: true, NoExpandSubcommands: true}))
	if err != nil {
		return err
	}
	command, err := parser.Parse(args)
	if err != nil {
		return usageError(err)
	}
	a := newApp(ctx, line.Home)
	return errors.Join(command.Run(a), a.stdout.Flush())
}

// usageError leaves out a stray argument, which may well be a password.
func usageError(err error) error {
	command, stray := "pwgate", "unknown command"
	if parse := (*kong.ParseError)(nil); errors.As(err, &parse) && parse.Context != nil && parse.Context.Selected() != nil {
		command = parse.Context.Selected().FullPath()
		if parse.Context.Selected().Leaf() {
			stray = "unexpected argument (passwords go on standard input)"
		}
	}
	text := err.Error()
	if strings.HasPrefix(text, "unexpected argument") {
		_, suggestion, _ := strings.Cut(text, ", did you mean")
		if text = stray; suggestion != "" {
			text += ", did you mean" + suggestion
		}
	}
	return fmt.Errorf("%s\nhint: see %s --help", text, command)
}
