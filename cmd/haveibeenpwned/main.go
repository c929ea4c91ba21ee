// Command haveibeenpwned is a strength plugin that refuses passwords known from breaches.
package main

import (
	"github.com/pwgate/pwgate/plugins/haveibeenpwned"
	"github.com/pwgate/pwgate/plugins/sdk"
)

func main() { sdk.Main(haveibeenpwned.Plugin()) }
