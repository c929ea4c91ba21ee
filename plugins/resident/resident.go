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
	"os"

	"github.com/pwgate/pwgate/plugins/sdk"
)

// The contract between a host and a resident plugin. The values are kept, but
// plugins that use [Main] need none of these names.
//
// Each serves pwgate's own packages, and is not part of the kept API.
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
