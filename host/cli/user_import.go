package cli

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/pwgate/pwgate/host/internal/account"
	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/host/internal/store"
)

type userImportCommand struct {
	File      string `arg:"" help:"The CSV file, or - for standard input."`
	Update    bool   `help:"Change users who exist. Their passwords are never replaced."`
	DryRun    bool   `help:"Check the file and keep nothing."`
	Encoding  string `help:"The code page of a file that is not Unicode, such as windows-1252." placeholder:"NAME"`
	DateOrder string `help:"How to read 01/02/2026: dmy or mdy." enum:",dmy,mdy" default:"" placeholder:"ORDER"`
	jsonFlag
}

func (*userImportCommand) Help() string {
	return `The header names the columns: id, and any of name, role, classes, disabled, never_expires, must_change, password_hash (bcrypt), password_changed, password_expires and account:TARGET. Other columns become attributes.

Examples:

	pwgate user import staff.csv --dry-run
	pwgate user import export.csv --update --encoding windows-1252 --date-order dmy`
}

func (c *userImportCommand) Run(a *app) error {
	file, err := a.openInput(c.File)
	if err != nil {
		return err
	}
	defer file.Close()
	work := func(accounts *account.Service) error {
		report, err := accounts.Import(a.ctx, file, account.ImportOptions{
			Update: c.Update, DryRun: c.DryRun, Encoding: c.Encoding, DateOrder: c.DateOrder, By: operator(),
		})
		if err != nil {
			return inFile(c.File, err)
		}
		return c.print(a, report)
	}
	if !c.DryRun {
		return a.withAccounts(createStore, work)
	}
	if err := a.withAccounts(existingStore, work); !errors.Is(err, store.ErrNoStore) {
		return err
	}
	return a.withScratchAccounts(work)
}

// withScratchAccounts is withAccounts on an empty store that is then thrown away.
func (a *app) withScratchAccounts(work func(*account.Service) error) error {
	h, err := a.openHost()
	if err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "pwgate-")
	if err != nil {
		return accountFailure(err)
	}
	defer os.RemoveAll(dir)
	scratch, err := store.Open(a.ctx, store.Options{Dir: dir, Create: true})
	if err != nil {
		return accountFailure(err)
	}
	defer scratch.Close()
	accounts, err := account.New(h, scratch)
	if err == nil {
		err = work(accounts)
	}
	return accountFailure(err)
}

func (c *userImportCommand) print(a *app, report *account.ImportReport) error {
	if c.JSON {
		return printJSON(a, report)
	}
	format := "added %d, updated %d\n"
	if c.DryRun {
		format = "would add %d and update %d\n"
	}
	fmt.Fprintf(a.stdout, format, report.Added, report.Updated)
	if len(report.Attributes) > 0 {
		fmt.Fprintln(a.stdout, "columns kept as attributes:", runner.Printable(strings.Join(report.Attributes, ", ")))
	}
	if len(report.Ignored) > 0 {
		fmt.Fprintln(a.stderr, "pwgate: left out, since they may hold secrets:", runner.Printable(strings.Join(report.Ignored, ", ")))
	}
	return nil
}
