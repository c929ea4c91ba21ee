package cli

type checkCommand struct {
	requestFlags
	languageFlag
	jsonFlag
}

func (*checkCommand) Help() string {
	return `The first line of standard input is the password, and the second, if any, the old one.

Examples:

	pwgate check
	pwgate check --policy NIST --user u1042 --name "Full Name"
	pwgate check --policy ./staff.cfg --lang de --json < password.txt`
}

func (c *checkCommand) Run(a *app) error {
	h, err := a.openHost()
	if err != nil {
		return err
	}
	request, known, err := c.requestWithAccount(a, h)
	if err != nil {
		return err
	}
	defer known.close()
	request.Language = c.Lang
	catalog, err := h.Catalog(c.Lang)
	if err != nil {
		return err
	}
	if request.Password, request.OldPassword, err = a.readPasswords("Password"); err != nil {
		return err
	}
	verdict, err := h.Check(a.ctx, request)
	if err != nil {
		return err
	}
	a.printCauses(verdict.Results)
	if !c.JSON {
		a.printVerdict(verdict, catalog)
	} else if err := printJSON(a, verdict); err != nil {
		return err
	}
	return verdictExit(verdict)
}
