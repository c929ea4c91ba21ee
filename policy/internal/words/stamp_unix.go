//go:build unix

package words

import (
	"io/fs"
	"time"

	"golang.org/x/sys/unix"
)

// changeTime moves even when a copy keeps the size and the time of modification.
func changeTime(path string, info fs.FileInfo) time.Time {
	var status unix.Stat_t
	if unix.Stat(path, &status) != nil {
		return info.ModTime()
	}
	return time.Unix(status.Ctim.Unix())
}
