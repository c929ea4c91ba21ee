// Command pwpolicy is the strength plugin that gives a legacy host pwgate's
// whole engine.
package main

import (
	"github.com/pwgate/pwgate/host/pwpolicy"
	"github.com/pwgate/pwgate/plugins/sdk"
)

func main() {
	sdk.Main(pwpolicy.Plugin())
}
