package cli

import (
	"fmt"

	"github.com/pwgate/pwgate/host/internal/login"
)

type ipunlockCommand struct {
	Address string `arg:"" help:"An IP address. An IPv6 one stands for its /64."`
	jsonFlag
}

func (*ipunlockCommand) Help() string {
	return `It takes effect at once on every host that shares the store, and also forgets the address's failures.

Examples:

	pwgate ipunlock 192.0.2.7`
}

func (c *ipunlockCommand) Run(a *app) error {
	address, err := parseAddress(c.Address)
	if err != nil {
		return err
	}
	return a.withLogin(existingStore, func(logins *login.Service) error {
		wasLocked, err := logins.UnlockAddress(a.ctx, operator(), address)
		switch {
		case err != nil:
			return err
		case c.JSON:
			return printJSON(a, struct {
				Address   string `json:"address"`
				WasLocked bool   `json:"was_locked"`
			}{address.String(), wasLocked})
		case wasLocked:
			fmt.Fprintln(a.stdout, "unlocked", address)
		default:
			fmt.Fprintln(a.stdout, address, "was not locked")
		}
		return nil
	})
}
