// Command no_target is a strength plugin in Go: the password must not contain
// the name of the system it is for.
package main

import (
	"context"
	"strings"

	"github.com/pwgate/pwgate/plugins/protocol"
	"github.com/pwgate/pwgate/plugins/sdk"
)

func main() {
	sdk.Main(sdk.Plugin{Name: "no_target", Handler: sdk.Strength(sdk.Rule{
		Key:         "NO_TARGET",
		Description: "not contain the name of the system it is for",
		Check:       check,
	})})
}

func check(_ context.Context, request protocol.CheckRequest) (bool, error) {
	// The target is optional, and every password contains the empty text.
	target := strings.ToLower(request.TargetID)
	return target == "" || !strings.Contains(strings.ToLower(request.Password), target), nil
}
