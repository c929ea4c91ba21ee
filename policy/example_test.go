package policy_test

import (
	"context"
	"fmt"
	"log"

	"github.com/pwgate/pwgate/policy"
)

func ExampleCheck() {
	staff, err := policy.Parse([]byte(`policy STAFF = { rules = { min_length = 12; not_contain_name = true; }; };`))
	if err != nil {
		log.Fatal(err)
	}
	verdict := policy.Check(context.Background(), policy.Input{Password: "admin2026", User: policy.User{ID: "admin"}}, staff)
	fmt.Println(verdict.Decision)
	for _, result := range verdict.Results {
		fmt.Println(result.Outcome, "-", result.Message)
	}
	// Output:
	// rejected
	// failed - have at least 12 characters
	// failed - not contain your user ID or name
}
