// Command logoutredirect is the plugin that picks the page to show after a logout.
package main

import (
	"github.com/pwgate/pwgate/plugins/logoutredirect"
	"github.com/pwgate/pwgate/plugins/sdk"
)

func main() {
	sdk.Main(logoutredirect.Plugin())
}
