package cli

import (
	"fmt"

	"github.com/pwgate/pwgate/host/internal/home"
)

type initCommand struct {
	Dir string `arg:"" help:"The folder to write. Nothing in it is overwritten."`
}

func (*initCommand) Help() string {
	return `Examples:

	pwgate init /etc/pwgate
	pwgate init ./home && pwgate --home ./home check`
}

func (c *initCommand) Run(a *app) error {
	if err := home.Init(c.Dir); err != nil {
		return err
	}
	fmt.Fprintf(a.stderr, "Wrote a home to %s. Edit policies/staff.cfg there, and try it with:\n  pwgate --home %[1]s check\n", c.Dir)
	return nil
}
