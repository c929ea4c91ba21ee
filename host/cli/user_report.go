package cli

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/pwgate/pwgate/host/internal/account"
	"github.com/pwgate/pwgate/host/internal/login"
	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/host/internal/store"
)

// listAccounts is withAccounts for a list, which is empty if there is no store yet.
func (a *app) listAccounts(work func(*account.Service) error) error {
	if err := a.withAccounts(existingStore, work); !errors.Is(err, store.ErrNoStore) || a.homeDir == "" {
		return err
	}
	return nil
}

type userListCommand struct{ jsonFlag }

func (*userListCommand) Help() string {
	return "Examples:\n\n\tpwgate user list\n\tpwgate user list --json"
}

func (c *userListCommand) Run(a *app) error {
	list := newList(a, c.JSON, "ID\tNAME\tROLE\tTARGETS\tSTATE", func(u *store.User) []string {
		return []string{u.ID, u.Name, string(u.Role), targetsOf(u), stateOf(u)}
	})
	err := a.listAccounts(func(accounts *account.Service) error {
		for user, err := range accounts.Store.Users(a.ctx) {
			if err == nil {
				err = list.add(user)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	return list.end()
}

func stateOf(user *store.User) string {
	state := "enabled"
	if user.Disabled {
		state = "disabled"
	}
	if user.MustChange() {
		state += ", must change"
	}
	if user.NeverExpires {
		state += ", never expires"
	}
	return state
}

type userShowCommand struct {
	userArgument
	jsonFlag
}

func (*userShowCommand) Help() string {
	return "Examples:\n\n\tpwgate user show u1042\n\tpwgate user show u1042 --json"
}

type userReport struct {
	*store.User
	MustChange bool             `json:"must_change"`
	Expiries   []account.Expiry `json:"expiries"`
	History    []*store.Record  `json:"history"`
	login.Lock
}

func (c *userShowCommand) Run(a *app) error {
	return a.withLogin(existingStore, func(logins *login.Service) error {
		accounts := logins.Accounts()
		user, err := accounts.Store.User(a.ctx, c.ID)
		if err != nil {
			return err
		}
		report := userReport{User: user, MustChange: user.MustChange()}
		if report.History, err = accounts.Store.History(a.ctx, user); err != nil {
			return err
		}
		if report.Lock, err = logins.Lock(a.ctx, user); err != nil {
			return err
		}
		// The rest is worth showing even if a target cannot be asked.
		var outage error
		report.Expiries, outage = accounts.Expiries(a.ctx, user)
		if c.JSON {
			return errors.Join(printJSON(a, report), outage)
		}
		return errors.Join(report.print(a), outage)
	})
}

func (r userReport) print(a *app) error {
	table := a.table()
	line := func(label, value string) {
		if value != "" {
			fmt.Fprintf(table, "%s:\t%s\n", runner.Printable(label), runner.Printable(value))
		}
	}
	line("ID", r.ID)
	line("Name", r.Name)
	line("Role", string(r.Role))
	line("State", stateOf(r.User))
	if r.Locked {
		line("Locked", "until "+localTime(r.Until, "unlocked"))
	}
	line("Classes", strings.Join(r.Classes, "; "))
	for _, name := range slices.Sorted(maps.Keys(r.Attributes)) {
		line(name, strings.Join(r.Attributes[name], "; "))
	}
	return errors.Join(table.Flush(),
		printList(a, false, r.Accounts, "\nTARGET\tACCOUNT\tCHANGED\tEXPIRES\tMUST CHANGE", func(held store.Account) []string {
			expires, mustChange := "", "no"
			if i := slices.IndexFunc(r.Expiries, func(e account.Expiry) bool { return e.Target == held.Target }); i >= 0 {
				expires = localTime(r.Expiries[i].At, "")
			}
			if held.MustChange {
				mustChange = "yes"
			}
			return []string{held.Target, held.ID, localTime(held.ChangedAt, ""), expires, mustChange}
		}),
		printList(a, false, r.History, "\nHISTORY\tTARGET\tHOW\tBY\tSTATE", func(record *store.Record) []string {
			return []string{localTime(record.At, ""), record.Target, string(record.Kind), record.By, string(record.State)}
		}))
}

type userExpiringCommand struct {
	Days uint16 `help:"How far to look ahead." default:"14" placeholder:"N"`
	jsonFlag
}

func (*userExpiringCommand) Help() string {
	return `The earlier of the policy's and the target's expiry counts. If a target cannot be asked, the list is printed without its word, and the exit code is 3.

Examples:

	pwgate user expiring
	pwgate user expiring --days 0 --json`
}

func (c *userExpiringCommand) Run(a *app) error {
	var due []account.Expiry
	err := a.listAccounts(func(accounts *account.Service) (err error) {
		due, err = accounts.Expiring(a.ctx, time.Duration(c.Days)*24*time.Hour)
		return err
	})
	if err != nil && due == nil {
		return err
	}
	return errors.Join(err, printList(a, c.JSON, due, "USER\tTARGET\tACCOUNT\tEXPIRES\tBY\tSTATE", func(e account.Expiry) []string {
		state := "expiring"
		if e.Expired {
			state = "expired"
		}
		return []string{e.User, e.Target, e.Account, localTime(e.At, ""), string(e.Source), state}
	}))
}

type userEventsCommand struct {
	ID   string `arg:"" optional:"" help:"Only this user's, who may have been removed."`
	Last uint32 `short:"n" help:"How many of the latest to show." default:"100" placeholder:"N"`
	jsonFlag
}

func (*userEventsCommand) Help() string {
	return "Examples:\n\n\tpwgate user events u1042\n\tpwgate user events -n 10000 --json"
}

func (c *userEventsCommand) Run(a *app) error {
	var events []store.Event
	err := a.listAccounts(func(accounts *account.Service) (err error) {
		events, err = accounts.Store.Events(a.ctx, c.ID, int(c.Last))
		return err
	})
	if err != nil {
		return err
	}
	return printList(a, c.JSON, events, "TIME\tEVENT\tUSER\tTARGET\tBY\tADDRESS\tDETAIL", func(e store.Event) []string {
		return []string{e.At.Local().Format(time.DateTime), e.Name, e.User, e.Target, e.ID, e.Address, e.Detail}
	})
}
