package host_test

import (
	"context"
	"fmt"
	"log"

	"github.com/pwgate/pwgate/host"
)

func ExampleHost_Check() {
	h, err := host.Open("") // No home: the built-in policies.
	if err != nil {
		log.Fatal(err)
	}
	verdict, err := h.Check(context.Background(), host.Request{Password: "x7#Kq9!vZ"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(verdict.Decision, "-", verdict.Results[0].Message)
	// Output: rejected - have at least 12 characters
}
