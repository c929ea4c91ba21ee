// Command advrandpasswd is the generator plugin for uniformly random passwords.
package main

import (
	"github.com/pwgate/pwgate/plugins/advrandpasswd"
	"github.com/pwgate/pwgate/plugins/sdk"
)

func main() {
	sdk.Main(advrandpasswd.Plugin())
}
