package protocol_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/plugins/protocol"
)

func ExampleDecodeCheckReply() {
	root, err := kvgroup.ReadMessage(strings.NewReader(`"" "" = {
	  "results" "results" = { "LENGTH" = "false" }
	  "errmsgs" "errmsgs" = { "LENGTH" = "be longer" }
	  "retval" = "1"
	}`))
	if err != nil {
		log.Fatal(err)
	}
	reply, err := protocol.DecodeCheckReply(root)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(reply.Approves(), reply.Results[0].Message)
	// Output: false be longer
}
