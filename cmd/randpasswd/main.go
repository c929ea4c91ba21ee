// Command randpasswd is the generator plugin for pronounceable passwords.
package main

import (
	"github.com/pwgate/pwgate/plugins/randpasswd"
	"github.com/pwgate/pwgate/plugins/sdk"
)

func main() {
	sdk.Main(randpasswd.Plugin())
}
