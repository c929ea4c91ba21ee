package cli

import (
	"fmt"
	"strings"
	"time"

	"github.com/pwgate/pwgate/host/internal/account"
	"github.com/pwgate/pwgate/host/internal/login"
	"github.com/pwgate/pwgate/host/internal/store"
)

type tokenCommand struct {
	Add    tokenAddCommand    `cmd:"" help:"Make an API token and print it, once."`
	List   tokenListCommand   `cmd:"" help:"List the API tokens."`
	Remove tokenRemoveCommand `cmd:"" help:"End an API token at once."`
}

func (*tokenCommand) Help() string {
	return "Examples:\n\n\tpwgate token add portal --scope check,generate\n\tpwgate token list"
}

type tokenAddCommand struct {
	Name  string        `arg:"" help:"A name for the caller."`
	Scope []login.Scope `required:"" help:"What it may do: check, generate, policies, password, reset, metrics. May repeat." placeholder:"S"`
	Days  uint16        `help:"End it after so many days. Default: never." placeholder:"N"`
	jsonFlag
}

func (*tokenAddCommand) Help() string {
	return `Only a digest of the token is kept. A caller sends it as "Authorization: Bearer TOKEN".

Examples:

	pwgate token add portal --scope check,generate --days 365 > portal.token`
}

func (c *tokenAddCommand) Run(a *app) error {
	return a.withLogin(createStore, func(logins *login.Service) error {
		secret, err := logins.AddToken(a.ctx, operator(), c.Name, c.Scope, time.Duration(c.Days)*24*time.Hour)
		if err != nil {
			return err
		}
		if c.JSON {
			return printJSON(a, struct {
				Name  string `json:"name"`
				Token string `json:"token"`
			}{c.Name, secret})
		}
		fmt.Fprintln(a.stdout, secret)
		return nil
	})
}

type tokenListCommand struct{ jsonFlag }

func (*tokenListCommand) Help() string { return "Examples:\n\n\tpwgate token list --json" }

func (c *tokenListCommand) Run(a *app) error {
	var tokens []store.APIToken
	err := a.listAccounts(func(accounts *account.Service) (err error) {
		tokens, err = accounts.Store.APITokens(a.ctx)
		return err
	})
	if err != nil {
		return err
	}
	return printList(a, c.JSON, tokens, "NAME\tSCOPES\tCREATED\tEXPIRES\tLAST USED", func(t store.APIToken) []string {
		return []string{t.Name, strings.Join(t.Scopes, ","), localTime(t.CreatedAt, ""), localTime(t.ExpiresAt, "never"), localTime(t.UsedAt, "never")}
	})
}

type tokenRemoveCommand struct {
	Name string `arg:"" help:"The token's name."`
}

func (*tokenRemoveCommand) Help() string { return "Examples:\n\n\tpwgate token remove portal" }

func (c *tokenRemoveCommand) Run(a *app) error {
	return a.withAccounts(existingStore, func(accounts *account.Service) error {
		err := accounts.Store.RemoveAPIToken(a.ctx, operator(), c.Name)
		if err == nil {
			fmt.Fprintln(a.stdout, "removed", c.Name)
		}
		return err
	})
}
