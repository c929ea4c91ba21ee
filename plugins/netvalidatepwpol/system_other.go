//go:build !windows

package netvalidatepwpol

import (
	"errors"
	"fmt"
	"os"
	"syscall"
)

const onWindows = false

func netValidatePasswordPolicy(_, _, _ string) (uint32, error) { return 0, errors.ErrUnsupported }

func checkPrivate(file *os.File) error {
	info, err := file.Stat()
	if err == nil && info.Mode().Perm()&0o077 != 0 {
		return fmt.Errorf("%s is open to other users; an administrator must chmod 600 it", file.Name())
	}
	return err
}

// createPrivate creates a file for its owner alone. That is the owner of the
// file it will replace, so that a check run by root doesn't lock a service out.
func createPrivate(path, replaces string) (*os.File, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return nil, err
	}
	if old, err := os.Stat(replaces); err == nil && os.Geteuid() == 0 {
		if owner, ok := old.Sys().(*syscall.Stat_t); ok {
			if err := file.Chown(int(owner.Uid), int(owner.Gid)); err != nil {
				return nil, errors.Join(err, file.Close())
			}
		}
	}
	return file, nil
}

func replace(from, to string) error { return os.Rename(from, to) }
