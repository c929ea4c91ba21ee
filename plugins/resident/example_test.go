package resident_test

import (
	"context"
	"fmt"
	"strings"
	"sync/atomic"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/plugins/protocol"
	"github.com/pwgate/pwgate/plugins/resident"
	"github.com/pwgate/pwgate/plugins/sdk"
)

// loads counts how often noBrand has read its settings.
var loads atomic.Int32

func noBrand() sdk.Plugin {
	return sdk.Plugin{Name: "no_brand", Configure: func(settings kvgroup.Entries) (sdk.Handler, error) {
		loads.Add(1)
		brand := "acme"
		err := settings.Bind(kvgroup.String("brand", &brand))
		return sdk.Strength(sdk.Rule{
			Key:         "NO_BRAND",
			Description: "not contain our name",
			Check: func(_ context.Context, request protocol.CheckRequest) (bool, error) {
				return !strings.Contains(strings.ToLower(request.Password), brand), nil
			},
		}), err
	}}
}

// This is the whole main function. With sdk.Main it would be one-shot only.
func ExampleMain() {
	resident.Main(noBrand())
}

// A resident loads its plugin once and then only answers. A test can do the
// same, to see that no request leaves anything behind for the next.
func Example() {
	handler, err := noBrand().Load("")
	if err != nil {
		panic(err)
	}
	for _, password := range []string{"Acme-2026", "tidal-Kiosk-7"} {
		text, _ := handler.Answer(context.Background(), strings.NewReader(`pwcheck = { password = "`+password+`" }`))
		reply, _ := kvgroup.ReadMessage(strings.NewReader(string(text)))
		fmt.Println("retval", reply.Entries.Value("retval"), "after", loads.Load(), "load")
	}
	// Output:
	// retval 1 after 1 load
	// retval 0 after 1 load
}
