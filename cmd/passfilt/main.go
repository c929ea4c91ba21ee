// Command passfilt is the strength plugin with the rules of Windows NT's filter.
package main

import (
	"github.com/pwgate/pwgate/plugins/passfilt"
	"github.com/pwgate/pwgate/plugins/sdk"
)

func main() {
	sdk.Main(passfilt.Plugin())
}
