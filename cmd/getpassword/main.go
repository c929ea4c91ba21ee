// Command getpassword is the plugin that supplies the password of a help-desk reset.
package main

import (
	"github.com/pwgate/pwgate/plugins/getpassword"
	"github.com/pwgate/pwgate/plugins/sdk"
)

func main() {
	sdk.Main(getpassword.Plugin())
}
