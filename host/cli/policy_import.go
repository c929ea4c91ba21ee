package cli

import (
	"cmp"
	"errors"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/policy"
)

const importedID = "IMPORTED"

type policyImportCommand struct {
	Strength   importStrengthCommand   `cmd:"" help:"Import the legacy host's strength group."`
	RegexArray importRegexArrayCommand `cmd:"" help:"Import CoreOne's JSON array of patterns."`

	PasswordRules importPasswordRulesCommand `cmd:"" name:"passwordrules" help:"Import the passwordrules language of password managers."`
}

type importArguments struct {
	fileArgument
	ID string `help:"The new policy's ID." placeholder:"ID"`
}

type importStrengthCommand struct{ importArguments }

func (*importStrengthCommand) Help() string {
	return `The file holds the group, or a whole generator request with one.

Examples:

	pwgate policy import strength request.kvg --id STAFF > policies/staff.cfg`
}

func (c *importStrengthCommand) Run(a *app) error {
	document, err := a.readDocument(c.File)
	if err != nil {
		return err
	}
	groups := document.All("strength")
	for _, root := range document {
		groups = append(groups, root.Entries.All("strength")...)
	}
	if len(groups) != 1 || !groups[0].IsGroup {
		return inFile(c.File, errors.New(`expected one group like "strength" "NAME" = { … }`))
	}
	imported, err := policy.ImportStrength(cmp.Or(c.ID, groups[0].Name, importedID), groups[0].Entries)
	if err != nil {
		return err
	}
	return a.printImported(imported)
}

type importRegexArrayCommand struct{ importArguments }

func (*importRegexArrayCommand) Help() string {
	return `Examples:

	echo '[".{8,32}", "[A-Z]", "[0-9]"]' | pwgate policy import regex-array -`
}

func (c *importRegexArrayCommand) Run(a *app) error {
	input, err := a.openInput(c.File)
	if err != nil {
		return err
	}
	defer input.Close()
	imported, err := policy.ImportRegexArray(cmp.Or(c.ID, importedID), input)
	if err != nil {
		return inFile(c.File, err)
	}
	return a.printImported(imported)
}

func (a *app) printImported(group kvgroup.Entry) error {
	text, err := kvgroup.Marshal(kvgroup.Entries{group}, kvgroup.V2)
	if err == nil {
		_, err = a.stdout.Write(text)
	}
	return err
}
