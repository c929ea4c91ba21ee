package haveibeenpwned

import (
	"context"

	"github.com/pwgate/pwgate/plugins/internal/pwned"
)

// DefaultURL is the address of the public range service.
const DefaultURL = pwned.DefaultURL

type (
	// SyncOptions say what [Sync] fetches and where to.
	SyncOptions = pwned.SyncOptions
	// SyncReport says what [Sync] did and what the folder still lacks.
	SyncReport = pwned.SyncReport
)

// Sync is `pwgate breach sync`: it brings a folder of ranges up to date, with
// the client that the plugin uses.
func Sync(ctx context.Context, options SyncOptions) (SyncReport, error) {
	return pwned.Sync(ctx, options)
}
