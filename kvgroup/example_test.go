package kvgroup_test

import (
	"fmt"
	"log"

	"github.com/pwgate/pwgate/kvgroup"
)

func Example() {
	document, err := kvgroup.Parse([]byte(`viewer user = { ID = helpdesk1; };`))
	if err != nil {
		log.Fatal(err)
	}
	viewer, _ := document.Find("viewer")
	fmt.Println(viewer.Entries.Value("id"))

	text, err := kvgroup.Marshal(document, kvgroup.V1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(string(text))
	// Output:
	// helpdesk1
	// "viewer" "user" = {
	//   "ID" = "helpdesk1"
	// }
}
