package words

import (
	"errors"
	"os"
	"time"
)

// File systems round times, FAT to two seconds. A file changed more recently
// than this could change again and keep its stamp.
const settlingTime = 2 * time.Second

// stamp tells without reading a file whether it is as it was.
type stamp struct {
	size, modified, changed int64
	// settled is set if any later change would give another stamp.
	settled bool
}

func stampOf(path string) (stamp, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return stamp{}, err
	case !info.Mode().IsRegular():
		return stamp{}, errors.New("it is not a file")
	case info.Size() > maxFileSize:
		return stamp{}, errors.New("it is larger than 1 GiB" +
			"\nhint: for a list of leaked passwords use `pwgate breach build --plain` and the rule not_breached")
	}
	changed := changeTime(path, info)
	return stamp{
		size:     info.Size(),
		modified: info.ModTime().UnixNano(),
		changed:  changed.UnixNano(),
		settled:  time.Since(changed).Abs() > settlingTime,
	}, nil
}

func (s stamp) vouchesFor(now stamp) bool { return s.settled && s == now }
