//go:build unix

package breach

import (
	"io/fs"
	"os"
	"syscall"
)

// keepOwner gives the file at path the old one's group and owner, so that a
// build by root doesn't lock a service out. An account that may not do that can
// still build, so it does as much as it is allowed.
func keepOwner(path string, old fs.FileInfo) {
	if owner, ok := old.Sys().(*syscall.Stat_t); ok {
		_ = os.Chown(path, -1, int(owner.Gid))
		_ = os.Chown(path, int(owner.Uid), -1)
	}
}
