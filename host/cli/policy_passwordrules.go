package cli

import (
	"cmp"

	"github.com/pwgate/pwgate/policy/generate"
)

type importPasswordRulesCommand struct{ importArguments }

func (*importPasswordRulesCommand) Help() string {
	return `Examples:

	echo 'minlength: 12; required: lower; required: digit' | pwgate policy import passwordrules - --id SHOP`
}

func (c *importPasswordRulesCommand) Run(a *app) error {
	input, err := a.openInput(c.File)
	if err != nil {
		return err
	}
	defer input.Close()
	imported, err := generate.ImportPasswordRules(cmp.Or(c.ID, importedID), input)
	if err != nil {
		return inFile(c.File, err)
	}
	return a.printImported(imported)
}
