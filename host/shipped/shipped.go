// Package shipped is the pwgate-resident command, which holds every shipped
// plugin. It stands under host because pwpolicy does.
package shipped

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/host/pwpolicy"
	"github.com/pwgate/pwgate/plugins/advrandpasswd"
	"github.com/pwgate/pwgate/plugins/getpassword"
	"github.com/pwgate/pwgate/plugins/haveibeenpwned"
	"github.com/pwgate/pwgate/plugins/logoutredirect"
	"github.com/pwgate/pwgate/plugins/netvalidatepwpol"
	"github.com/pwgate/pwgate/plugins/passfilt"
	"github.com/pwgate/pwgate/plugins/randpasswd"
	"github.com/pwgate/pwgate/plugins/resident"
	"github.com/pwgate/pwgate/plugins/sdk"
)

const exitUsage = 2

func plugins() []sdk.Plugin {
	return []sdk.Plugin{
		advrandpasswd.Plugin(),
		getpassword.Plugin(),
		haveibeenpwned.Plugin(),
		logoutredirect.Plugin(),
		netvalidatepwpol.Plugin(),
		passfilt.Plugin(),
		pwpolicy.Plugin(),
		randpasswd.Plugin(),
	}
}

// Main serves the plugin that the host names, as a resident only. Started by
// hand it explains itself, and returns the exit code.
func Main() int {
	var names []string
	for _, p := range plugins() {
		if os.Getenv(resident.CookieKey) == resident.Cookie && os.Getenv(resident.NameKey) == p.Name {
			resident.Main(p)
		}
		names = append(names, p.Name)
	}
	usage := fmt.Sprintf("Usage: %s --help | --version\n\npwgate starts this program itself, to keep one of these plugins running:\n  %s\n",
		runner.ResidentHost, strings.Join(names, "\n  "))
	switch args := os.Args[1:]; {
	case slices.Equal(args, []string{"--version"}):
		fmt.Println(runner.ResidentHost, sdk.Version())
	case slices.Equal(args, []string{"--help"}), slices.Equal(args, []string{"-h"}):
		fmt.Print(usage)
	default:
		fmt.Fprint(os.Stderr, usage)
		return exitUsage
	}
	return 0
}
