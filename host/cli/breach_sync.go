package cli

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/plugins/haveibeenpwned"
	"github.com/pwgate/pwgate/policy"
)

type breachSyncCommand struct {
	Dir     string            `arg:"" help:"The folder of ranges. It is created if need be."`
	URL     string            `help:"The service's address, before /range/. Default: the public one." placeholder:"URL"`
	Mode    policy.BreachHash `default:"sha1" help:"The hash to download: sha1 or ntlm." placeholder:"MODE"`
	Proxy   string            `help:"A proxy. Default: HTTPS_PROXY, which is the place for one with a password." placeholder:"URL"`
	Workers int               `default:"32" help:"Requests at a time. Default: 32." placeholder:"N"`
	Timeout time.Duration     `default:"60s" help:"Time for one range, retries included. Default: 60s." placeholder:"TIME"`
	Ranges  string            `help:"Only these ranges, such as 00000-0FFFF." placeholder:"FROM-TO"`
	jsonFlag
}

func (*breachSyncCommand) Help() string {
	return `Fetches 1,048,576 files, some 80 GB for 2 billion hashes. A later run asks by ETag and downloads only what has changed.
After a run that was stopped or had failures, the same command fetches the rest. Exits 3 unless every range asked for is current.

Examples:

	pwgate breach sync ranges
	pwgate breach sync ntlm-ranges --mode ntlm --workers 64`
}

func (c *breachSyncCommand) Run(a *app) error {
	var bar progress
	options := haveibeenpwned.SyncOptions{
		Dir: c.Dir, Ranges: c.Ranges, Workers: c.Workers,
		Progress: func(done, total int) { bar.show("syncing", int64(done), int64(total)) },
	}
	options.URL, options.Proxy, options.Hash, options.Timeout = cmp.Or(c.URL, haveibeenpwned.DefaultURL), c.Proxy, c.Mode, c.Timeout
	report, err := haveibeenpwned.Sync(a.ctx, options)
	bar.clear()
	if err != nil {
		return err
	}
	if !c.JSON {
		a.printSync(report)
	} else if err := printJSON(a, report); err != nil {
		return err
	}
	if !report.Complete() {
		return failure{exitUnchecked, incompleteSync(report)}
	}
	return nil
}

func (a *app) printSync(r haveibeenpwned.SyncReport) {
	fmt.Fprintf(a.stdout, "%d ranges: %d downloaded, %d unchanged, %d done before, %d failed, %d not tried\n",
		r.Ranges, r.Downloaded, r.Unchanged, r.Resumed, r.Failed, r.NotTried)
	for _, failed := range r.Failures {
		cause, _, _ := strings.Cut(failed.Cause, "\n")
		fmt.Fprintf(a.stdout, "  %s: %s\n", failed.Range, runner.Printable(cause))
	}
	if r.Missing == 0 {
		fmt.Fprintln(a.stdout, "the folder holds every range")
		return
	}
	listed := strings.Join(r.FirstMissing, " ")
	if r.Missing > len(r.FirstMissing) {
		listed += " …"
	}
	fmt.Fprintf(a.stdout, "missing from the folder: %d of all ranges (%s)\n", r.Missing, listed)
}

func incompleteSync(r haveibeenpwned.SyncReport) error {
	cause := cmp.Or(r.Stopped, "some ranges failed")
	if len(r.Failures) > 0 {
		cause += "; " + r.Failures[0].Range + ": " + r.Failures[0].Cause
	}
	return fmt.Errorf("the sync is incomplete: %s\nhint: the same command fetches the rest", cause)
}
