package sdk_test

import (
	"context"
	"os"
	"strings"

	"github.com/pwgate/pwgate/plugins/protocol"
	"github.com/pwgate/pwgate/plugins/sdk"
)

func Example() {
	plugin := sdk.Plugin{Name: "nocompany", Handler: sdk.Strength(sdk.Rule{
		Key:         "COMPANY",
		Description: "not contain the company's name",
		Check: func(_ context.Context, request protocol.CheckRequest) (bool, error) {
			return !strings.Contains(strings.ToLower(request.Password), "example"), nil
		},
	})}

	// A real plugin calls sdk.Main(plugin) here.
	request := strings.NewReader(`"pwcheck" "pwcheck" = { "password" = "Example2026!" }`)
	sdk.Run(context.Background(), plugin, nil, sdk.Streams{Stdin: request, Stdout: os.Stdout, Stderr: os.Stderr})
	// Output:
	// "" "" = {
	//   "results" "results" = {
	//     "COMPANY" = "false"
	//   }
	//   "errmsgs" "errmsgs" = {
	//     "COMPANY" = "not contain the company's name"
	//   }
	//   "retval" = "1"
	// }
}
