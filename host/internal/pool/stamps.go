package pool

import (
	"io/fs"
	"os"
	"path/filepath"

	"github.com/pwgate/pwgate/kvgroup"
)

// A stamp is the state of a file or folder at some time.
type stamp struct {
	path string
	info fs.FileInfo // nil if it was absent
}

// stamps are compared at every call, so that an edit applies to the next
// password just as it does for a one-shot plugin.
type stamps []stamp

func stampAll(paths ...string) stamps {
	var all stamps
	for _, path := range paths {
		info, _ := os.Stat(path)
		if info != nil {
			os.SameFile(info, info) // On Windows only this reads the file's identity.
		}
		all = append(all, stamp{path, info})
	}
	return all
}

// stampSettings covers a settings file and the files that its values name, such
// as a list or an index.
func stampSettings(config string) stamps {
	if config == "" {
		return nil
	}
	all := stampAll(config)
	settings, _ := kvgroup.ReadFile(config) // The plugin reports what is wrong with them.
	return append(all, stampNamed(settings, filepath.Dir(config))...)
}

func stampNamed(settings kvgroup.Entries, dir string) stamps {
	const mostFiles = 16
	var all stamps
	for _, entry := range settings {
		if len(all) >= mostFiles {
			break
		}
		all = append(all, stampNamed(entry.Entries, dir)...)
		path := entry.Value
		if !filepath.IsAbs(path) {
			path = filepath.Join(dir, path)
		}
		if named := stampAll(path)[0]; named.info != nil && named.info.Mode().IsRegular() {
			all = append(all, named)
		}
	}
	return all
}

func (all stamps) unchanged() bool {
	for _, s := range all {
		now, _ := os.Stat(s.path)
		if now == nil && s.info == nil {
			continue
		}
		if now == nil || s.info == nil || !os.SameFile(now, s.info) ||
			!now.ModTime().Equal(s.info.ModTime()) || now.Size() != s.info.Size() || now.Mode() != s.info.Mode() {
			return false
		}
	}
	return true
}
