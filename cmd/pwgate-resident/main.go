// Command pwgate-resident serves the shipped plugins as residents, which keeps
// gRPC out of their own executables.
package main

import (
	"github.com/pwgate/pwgate/plugins/getpassword"
	"github.com/pwgate/pwgate/plugins/logoutredirect"
	"github.com/pwgate/pwgate/plugins/passfilt"
	"github.com/pwgate/pwgate/plugins/resident"
)

func main() {
	resident.MainOf("pwgate-resident",
		getpassword.Plugin(),
		logoutredirect.Plugin(),
		passfilt.Plugin(),
	)
}
