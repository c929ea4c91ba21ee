// Command pwgate-resident serves the shipped plugins as residents, which keeps
// gRPC out of their own executables.
package main

import (
	"github.com/pwgate/pwgate/host/pwpolicy"
	"github.com/pwgate/pwgate/plugins/advrandpasswd"
	"github.com/pwgate/pwgate/plugins/getpassword"
	"github.com/pwgate/pwgate/plugins/haveibeenpwned"
	"github.com/pwgate/pwgate/plugins/logoutredirect"
	"github.com/pwgate/pwgate/plugins/netvalidatepwpol"
	"github.com/pwgate/pwgate/plugins/passfilt"
	"github.com/pwgate/pwgate/plugins/randpasswd"
	"github.com/pwgate/pwgate/plugins/resident"
)

func main() {
	resident.MainOf("pwgate-resident",
		advrandpasswd.Plugin(),
		getpassword.Plugin(),
		haveibeenpwned.Plugin(),
		logoutredirect.Plugin(),
		netvalidatepwpol.Plugin(),
		passfilt.Plugin(),
		pwpolicy.Plugin(),
		randpasswd.Plugin(),
	)
}
