package cli

import (
	"errors"
	"fmt"
	"io/fs"

	"github.com/pwgate/pwgate/policy"
)

type breachCommand struct {
	Sync   breachSyncCommand   `cmd:"" help:"Download or refresh the ranges of Pwned Passwords."`
	Build  breachBuildCommand  `cmd:"" help:"Build an offline index from hashes or passwords."`
	Verify breachVerifyCommand `cmd:"" help:"Check every byte of an index."`
}

type breachVerifyCommand struct {
	Index string `arg:"" help:"The index file."`
	jsonFlag
}

func (*breachVerifyCommand) Help() string {
	return `Exits 0 for a sound index, and 1 for a file that is damaged, truncated or no index.

Examples:

	pwgate breach verify /var/lib/pwgate/pwned.idx`
}

func (c *breachVerifyCommand) Run(a *app) error {
	info, err := policy.VerifyBreachIndex(c.Index)
	switch {
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, fs.ErrPermission):
		return err
	case err != nil:
		return failure{exitRefused, err}
	}
	return a.reportIndex(c.Index+" is sound", info, c.JSON)
}

func (a *app) reportIndex(headline string, info policy.BreachInfo, asJSON bool) error {
	if info.MissingRanges > 0 {
		consequence := "a breached password in one of them passes"
		if info.GapsAreErrors {
			consequence = "a password in one of them can't be checked"
		}
		fmt.Fprintf(a.stderr, "warning: the index is partial: %d ranges are missing, and %s\n", info.MissingRanges, consequence)
	}
	if asJSON {
		return printJSON(a, info)
	}
	falseHits := "about 1 in 65,000"
	if info.FingerprintBits == 32 {
		falseHits = "about 1 in 4 billion"
	}
	fmt.Fprintln(a.stdout, headline)
	table := a.table()
	fmt.Fprintf(table, "  entries\t%d (%s, minimum count %d)\n", info.Entries, info.Hash, info.MinCount)
	fmt.Fprintf(table, "  size\t%d bytes, %.2f an entry\n", info.Bytes, float64(info.Bytes)/float64(info.Entries))
	fmt.Fprintf(table, "  false hits\t%s (%d-bit fingerprints)\n", falseHits, info.FingerprintBits)
	fmt.Fprintf(table, "  missing ranges\t%d\n", info.MissingRanges)
	return table.Flush()
}
