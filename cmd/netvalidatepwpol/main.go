// Command netvalidatepwpol is a strength plugin that asks Microsoft Entra or Windows to judge a password.
package main

import (
	"github.com/pwgate/pwgate/plugins/netvalidatepwpol"
	"github.com/pwgate/pwgate/plugins/sdk"
)

func main() { sdk.Main(netvalidatepwpol.Plugin()) }
