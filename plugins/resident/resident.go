// Package resident lets a plugin stay running between requests.
//
// Call [Main] in place of sdk.Main. A host that judges many passwords then
// starts the plugin once and calls it through hashicorp/go-plugin; any other
// host still runs it once a request. The price is a larger executable that
// starts more slowly.
//
// The plugin's Configure runs once, and its handler many times concurrently.
package resident

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/pwgate/pwgate/plugins/sdk"
)

// The contract between a host and a resident plugin. Plugins that use [Main]
// need none of it.
const (
	// CookieKey is the variable by which a host asks for a resident.
	CookieKey = "PWGATE_RESIDENT"
	// Cookie is its value. A host takes an executable that holds this text for
	// one that can be resident.
	Cookie = "pwgate-resident-plugin-1-6f0c9a41d27be358"
	// NameKey is the variable that picks one of an executable's plugins.
	NameKey = "PWGATE_RESIDENT_PLUGIN"
	// Version is the protocol version of go-plugin's handshake.
	Version = 1
	// Service is the gRPC service, and Method its bidirectional stream of
	// google.protobuf.BytesValue. Each message from the host is a request. The
	// answer to it is one byte, the exit code, followed by the reply.
	Service = "pwgate.v1.Plugin"
	Method  = "Exchange"
)

const exitUsage = 2

// Main runs the plugin as this process and exits: as a resident if the host
// asks for that, and otherwise exactly as [sdk.Main] does.
func Main(p sdk.Plugin) {
	if os.Getenv(CookieKey) != Cookie {
		sdk.Main(p)
		return
	}
	serve(p)
	os.Exit(0)
}

// MainOf is the main function of an executable that holds several plugins and
// serves, as a resident only, the one that the host names.
func MainOf(name string, plugins ...sdk.Plugin) {
	var names []string
	for _, p := range plugins {
		if os.Getenv(CookieKey) == Cookie && os.Getenv(NameKey) == p.Name {
			Main(p)
		}
		names = append(names, p.Name)
	}
	usage := fmt.Sprintf("Usage: %s --help | --version\n\npwgate starts this program itself, to keep one of these plugins running:\n  %s\n",
		name, strings.Join(names, "\n  "))
	switch args := os.Args[1:]; {
	case slices.Equal(args, []string{"--version"}):
		fmt.Println(name, sdk.Version())
	case slices.Equal(args, []string{"--help"}), slices.Equal(args, []string{"-h"}):
		fmt.Print(usage)
	default:
		fmt.Fprint(os.Stderr, usage)
		os.Exit(exitUsage)
	}
	os.Exit(0)
}
