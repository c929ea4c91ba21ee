package pool

import (
	"io/fs"
	"os"
	"path/filepath"

	"github.com/pwgate/pwgate/kvgroup"
)

// mostNamedFiles bounds what each call spends on looking for changes.
const mostNamedFiles = 64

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
	named := namedFiles(settings, filepath.Dir(config))
	return append(all, stampAll(named[:min(len(named), mostNamedFiles)]...)...)
}

// namedFiles also gives the settings and lists in a named folder, which may be a home.
func namedFiles(settings kvgroup.Entries, dir string) []string {
	var files []string
	for _, entry := range settings {
		files = append(files, namedFiles(entry.Entries, dir)...)
		path := entry.Value
		if !filepath.IsAbs(path) {
			path = filepath.Join(dir, path)
		}
		info, err := os.Stat(path)
		switch {
		case err != nil || entry.Value == "":
		case !info.IsDir():
			files = append(files, path)
		default:
			// These count even while absent, and a folder changes when it gains a file.
			for _, name := range []string{"pwgate.cfg", "policies", "messages", "dictionary"} {
				files = append(files, filepath.Join(path, name))
			}
			for _, pattern := range []string{"*.cfg", "policies/*", "messages/*", "dictionary/*"} {
				names, _ := fs.Glob(os.DirFS(path), pattern)
				for _, name := range names {
					files = append(files, filepath.Join(path, name))
				}
			}
		}
	}
	return files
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
