// Command pwgate-resident serves the shipped plugins as residents, which keeps
// gRPC out of their own executables.
package main

import (
	"os"

	"github.com/pwgate/pwgate/host/shipped"
)

func main() {
	os.Exit(shipped.Main())
}
