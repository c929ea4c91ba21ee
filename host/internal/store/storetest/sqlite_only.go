//go:build !integration

package storetest

import "testing"

func onPostgres(*testing.T, func(*testing.T, *Database)) {}

// Stop ends the shared PostgreSQL server, of which this build has none.
func Stop() {}
