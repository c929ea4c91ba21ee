package cli

import (
	"errors"
	"fmt"

	"github.com/pwgate/pwgate/host"
	"github.com/pwgate/pwgate/plugins/protocol"
)

type logoutCommand struct {
	ID      string `arg:"" help:"The user's ID."`
	Address string `required:"" help:"The base address of the site." placeholder:"URL"`
	Module  string `help:"The module that the user logs out from." default:"psf"`
	jsonFlag
}

func (*logoutCommand) Help() string {
	return `Asks the logout redirect plugin, and refuses an answer that leaves the address's scheme, host or port.

Examples:

	pwgate logout superuser --address https://id.example/default`
}

func (c *logoutCommand) Run(a *app) error {
	h, err := a.openHost()
	if err != nil {
		return err
	}
	redirect, err := h.Logout(a.ctx, protocol.LogoutRequest{Address: c.Address, Module: c.Module, UserID: c.ID})
	if errors.Is(err, host.ErrRedirectRefused) {
		return failure{exitRefused, err}
	}
	if err != nil {
		return err
	}
	if c.JSON {
		return printJSON(a, struct {
			RedirectURL string `json:"redirect_url"`
		}{redirect})
	}
	fmt.Fprintln(a.stdout, redirect)
	return nil
}
