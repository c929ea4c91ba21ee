//go:build unix

package breach

import (
	"os"
	"syscall"
	"testing"
)

func TestReplacedIndexKeepsItsOwner(t *testing.T) {
	const user, group = 12, 34
	options := listOf(t, 1)
	check(os.WriteFile(options.Output, nil, 0o600))
	if os.Chown(options.Output, user, group) != nil {
		t.Skip("only root can give a file away")
	}
	built(t, options)
	if owner := must(os.Stat(options.Output)).Sys().(*syscall.Stat_t); owner.Uid != user || owner.Gid != group {
		t.Errorf("the owner is %d:%d", owner.Uid, owner.Gid)
	}
}
