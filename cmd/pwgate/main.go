// Command pwgate checks and generates passwords by policy.
package main

import (
	"os"

	"github.com/pwgate/pwgate/host/cli"
)

func main() {
	os.Exit(cli.Main())
}
