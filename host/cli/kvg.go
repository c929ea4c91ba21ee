package cli

import "github.com/pwgate/pwgate/kvgroup"

type kvgCommand struct {
	Fmt  kvgFmtCommand  `cmd:"" help:"Print a document tidily, comments kept."`
	JSON kvgJSONCommand `cmd:"" help:"Print a document as JSON."`
}

type fileArgument struct {
	File string `arg:"" help:"The file to read, or - for standard input."`
}

type kvgFmtCommand struct {
	fileArgument
	To *string `help:"The version to write: v1 or v2. Default: the document's own." enum:"v1,v2" placeholder:"VERSION"`
}

func (*kvgFmtCommand) Help() string {
	return `Examples:

	pwgate kvg fmt policies/staff.cfg
	pwgate kvg fmt --to v1 - < request.kvg`
}

func (c *kvgFmtCommand) Run(a *app) error {
	var version kvgroup.Version
	if c.To != nil {
		if version = kvgroup.V1; *c.To == "v2" {
			version = kvgroup.V2
		}
	}
	input, err := a.openInput(c.File)
	if err != nil {
		return err
	}
	defer input.Close()
	text, err := kvgroup.Format(input, version)
	if err != nil {
		return inFile(c.File, err)
	}
	_, err = a.stdout.Write(text)
	return err
}

type kvgJSONCommand struct{ fileArgument }

func (*kvgJSONCommand) Help() string {
	return `Examples:

	pwgate kvg json reply.kvg`
}

func (c *kvgJSONCommand) Run(a *app) error {
	document, err := a.readDocument(c.File)
	if err != nil {
		return err
	}
	return printJSON(a, document)
}

func (a *app) readDocument(path string) (kvgroup.Entries, error) {
	if path == "-" {
		return kvgroup.Read(a.stdin)
	}
	return kvgroup.ReadFile(path)
}
