package cli

import (
	"errors"
	"fmt"
	"os"

	"github.com/pwgate/pwgate/host/internal/account"
	"github.com/pwgate/pwgate/host/internal/store"
)

type storeCommand struct {
	Status  storeStatusCommand  `cmd:"" help:"Check the database and its key, and count what it holds."`
	Backup  storeBackupCommand  `cmd:"" help:"Write the database and its key to one file."`
	Restore storeRestoreCommand `cmd:"" help:"Load a backup into an empty store."`
}

func (*storeCommand) Help() string {
	return "Examples:\n\n\tpwgate store backup accounts.backup\n\tpwgate --home new store restore accounts.backup"
}

type storeStatusCommand struct{ jsonFlag }

func (*storeStatusCommand) Help() string { return "Examples:\n\n\tpwgate store status --json" }

func (c *storeStatusCommand) Run(a *app) error {
	return a.withAccounts(existingStore, func(accounts *account.Service) error {
		status, err := accounts.Store.Status(a.ctx)
		if err != nil {
			return err
		}
		if c.JSON {
			return printJSON(a, status)
		}
		table := a.table()
		fmt.Fprintf(table, "Database:\t%s\nSchema version:\t%d\nKey:\t%s\nUsers:\t%d\nHistory rows:\t%d\nUnfinished changes:\t%d\n",
			status.Database, status.SchemaVersion, status.KeyID, status.Users, status.HistoryRows, status.Unfinished)
		return table.Flush()
	})
}

type storeBackupCommand struct {
	File  string `arg:"" help:"The file to write, or - for standard output."`
	Force bool   `help:"Replace the file if it exists."`
}

func (*storeBackupCommand) Help() string {
	return `It can run while the store is in use. Whoever has the backup has both the hashes and their key, so encrypt it.

Examples:

	pwgate store backup accounts.backup
	pwgate store backup - | age -R recipients.txt > accounts.backup.age`
}

func (c *storeBackupCommand) Run(a *app) error {
	if c.File == "-" && isTerminal(os.Stdout) {
		return errors.New("a backup is not written to a terminal")
	}
	if info, err := os.Lstat(c.File); err == nil && c.File != "-" {
		if !info.Mode().IsRegular() {
			return fmt.Errorf("%s is not an ordinary file\nhint: name a file, or - for standard output", c.File)
		} else if !c.Force {
			return fmt.Errorf("%s exists\nhint: --force replaces it, once the new backup is complete", c.File)
		}
	}
	return a.withAccounts(existingStore, func(accounts *account.Service) error {
		if c.File == "-" {
			return accounts.Store.Backup(a.ctx, operator(), a.stdout)
		}
		if account.StoreOptions(accounts.Host).Owns(c.File) {
			return store.Invalidf("%s is a part of the store itself\nhint: name another file", c.File)
		}
		if err := accounts.Store.BackupToFile(a.ctx, operator(), c.File); err != nil {
			return err
		}
		fmt.Fprintf(a.stdout, "wrote %s; it holds the store's key, so keep it secret\n", c.File)
		return nil
	})
}

type storeRestoreCommand struct {
	File    string `arg:"" help:"The backup, or - for standard input."`
	KeyOnly bool   `help:"Write only the key, for a database that is intact."`
}

func (*storeRestoreCommand) Help() string {
	return `A backup of either kind of database restores to either. No user and no key is ever overwritten.

Examples:

	pwgate store restore accounts.backup
	pwgate store restore --key-only accounts.backup`
}

func (c *storeRestoreCommand) Run(a *app) error {
	h, err := a.openHost()
	if err != nil {
		return err
	}
	file, err := a.openInput(c.File)
	if err != nil {
		return err
	}
	defer file.Close()
	restored := "the database and its key"
	if options := account.StoreOptions(h); c.KeyOnly {
		restored, err = "the key", store.RestoreKey(options, file)
	} else {
		err = store.Restore(a.ctx, options, operator(), file)
	}
	if err == nil {
		fmt.Fprintln(a.stdout, "restored", restored)
	}
	return accountFailure(err)
}
