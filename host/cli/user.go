package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pwgate/pwgate/host/internal/account"
	"github.com/pwgate/pwgate/host/internal/store"
)

type userCommand struct {
	Add      userAddCommand      `cmd:"" help:"Add a user."`
	Set      userSetCommand      `cmd:"" help:"Change a user's details or accounts."`
	Import   userImportCommand   `cmd:"" help:"Add users from a CSV file, all or none."`
	List     userListCommand     `cmd:"" help:"List the users."`
	Show     userShowCommand     `cmd:"" help:"Show a user with their accounts and history."`
	Disable  userDisableCommand  `cmd:"" help:"Stop a user from logging in and changing passwords."`
	Enable   userEnableCommand   `cmd:"" help:"Undo disable."`
	Unlock   userUnlockCommand   `cmd:"" help:"Lift a block that wrong passwords caused."`
	Expiring userExpiringCommand `cmd:"" help:"List passwords that have expired or soon will."`
	Events   userEventsCommand   `cmd:"" help:"Show the audit trail."`
	Remove   userRemoveCommand   `cmd:"" help:"Delete a user and their password history."`
}

func (*userCommand) Help() string {
	return `Examples:

	pwgate user add u1042 --name "Full Name"
	pwgate user import staff.csv
	pwgate user expiring --days 7`
}

type userArgument struct {
	ID string `arg:"" help:"The user's ID."`
}

// profileFlags are shared by add and set.
type profileFlags struct {
	userArgument
	Name         *string  `help:"The user's full name." placeholder:"NAME"`
	Attr         []string `help:"An attribute; an empty value removes it. May repeat." placeholder:"KEY=VALUE" sep:"none"`
	Class        []string `help:"A class that the user is in. May repeat; together they replace the present ones." placeholder:"C" sep:"none"`
	Role         *string  `help:"admin, helpdesk or none." placeholder:"ROLE"`
	Target       []string `help:"An account on a target, by default of the user's own ID; T= removes it. May repeat." placeholder:"T[=ACCOUNT]" sep:"none"`
	NeverExpires *bool    `help:"Exempt the user from the policy's max_age_days." negatable:""`
}

func (f profileFlags) details() (account.Details, error) {
	details := account.Details{Name: f.Name, NeverExpires: f.NeverExpires, Attributes: map[string][]string{}}
	given, err := detailFlags{Attr: f.Attr}.user(f.ID)
	for _, attribute := range given.Attributes {
		details.Attributes[strings.ToLower(attribute.Name)] = withoutEmpty(given.Values(attribute.Name))
	}
	if f.Class != nil {
		details.Classes = new(withoutEmpty(f.Class))
	}
	if f.Role != nil {
		details.Role = new(account.ParseRole(*f.Role))
	}
	if f.Target != nil {
		details.Accounts = map[string]string{}
	}
	for _, text := range f.Target {
		name, id, named := strings.Cut(text, "=")
		if !named {
			id = f.ID
		}
		if _, twice := details.Accounts[strings.ToLower(name)]; twice {
			return details, errors.New("--target names one target twice")
		}
		details.Accounts[strings.ToLower(name)] = id
	}
	return details, err
}

func withoutEmpty(list []string) []string {
	return slices.DeleteFunc(list, func(item string) bool { return item == "" })
}

type userAddCommand struct{ profileFlags }

func (*userAddCommand) Help() string {
	return `Without --target the user gets an account on every target of pwgate.cfg, or a local one if there are none. "pwgate passwd ID --reset" then sets the first password.

Examples:

	pwgate user add u1042 --name "Full Name" --attr email=u1042@example.org --class staff
	pwgate user add operator --role admin --target local
	pwgate user add u1043 --target corp=c1043`
}

func (c *userAddCommand) Run(a *app) error {
	details, err := c.details()
	if err != nil {
		return err
	}
	return a.withAccounts(createStore, func(accounts *account.Service) error {
		user, err := accounts.AddUser(a.ctx, operator(), c.ID, details)
		if err == nil {
			fmt.Fprintf(a.stdout, "added %s, on %s\n", user.ID, cmp.Or(targetsOf(user), "no target"))
		}
		return err
	})
}

func targetsOf(user *store.User) string {
	names := make([]string, len(user.Accounts))
	for i, account := range user.Accounts {
		names[i] = account.Target
	}
	return strings.Join(names, ", ")
}

type userSetCommand struct {
	profileFlags
	MustChange *bool `help:"Make the user change their passwords at the next login." negatable:""`
}

func (*userSetCommand) Help() string {
	return `What is not given stays as it is.

Examples:

	pwgate user set u1042 --role helpdesk --must-change
	pwgate user set u1042 --attr phone= --target corp=c1042`
}

func (c *userSetCommand) Run(a *app) error {
	details, err := c.details()
	if err != nil {
		return err
	}
	details.MustChange = c.MustChange
	return c.update(a, details, "updated")
}

// act does one thing to an existing user and says so.
func (u userArgument) act(a *app, done string, do func(*account.Service, *store.User) error) error {
	return a.withAccounts(existingStore, func(accounts *account.Service) error {
		user, err := accounts.Store.User(a.ctx, u.ID)
		if err == nil {
			err = do(accounts, user)
		}
		if err == nil {
			fmt.Fprintln(a.stdout, done, user.ID)
		}
		return err
	})
}

func (u userArgument) update(a *app, details account.Details, done string) error {
	return u.act(a, done, func(accounts *account.Service, user *store.User) error {
		return accounts.UpdateUser(a.ctx, operator(), user.ID, details)
	})
}

type userDisableCommand struct{ userArgument }

func (*userDisableCommand) Help() string {
	return "It holds until enable, and does not touch the user's accounts in directories.\n\nExamples:\n\n\tpwgate user disable u1042"
}

func (c *userDisableCommand) Run(a *app) error {
	return c.update(a, account.Details{Disabled: new(true)}, "disabled")
}

type userEnableCommand struct{ userArgument }

func (*userEnableCommand) Help() string { return "Examples:\n\n\tpwgate user enable u1042" }

func (c *userEnableCommand) Run(a *app) error {
	return c.update(a, account.Details{Disabled: new(false)}, "enabled")
}

type userUnlockCommand struct{ userArgument }

func (*userUnlockCommand) Help() string {
	return "A disabled user stays disabled.\n\nExamples:\n\n\tpwgate user unlock u1042"
}

func (c *userUnlockCommand) Run(a *app) error {
	return c.act(a, "unlocked", func(accounts *account.Service, user *store.User) error {
		return accounts.Guard.Unlock(a.ctx, user, operator())
	})
}

type userRemoveCommand struct{ userArgument }

func (*userRemoveCommand) Help() string {
	return "The audit trail and the user's accounts in directories stay.\n\nExamples:\n\n\tpwgate user remove u1042"
}

func (c *userRemoveCommand) Run(a *app) error {
	return c.act(a, "removed", func(accounts *account.Service, user *store.User) error {
		return accounts.Store.RemoveUser(a.ctx, operator(), user.ID)
	})
}
