// Package home reads the folder that holds an installation's settings,
// policies, plugins and data.
package home

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"

	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/policy"
)

// The parts of a home. Each is optional.
const (
	SettingsFile  = "pwgate.cfg"
	PoliciesDir   = "policies"
	PluginDir     = "plugin"
	DictionaryDir = "dictionary"
	MessagesDir   = "messages"
	DataDir       = "data"
)

// Home is a home as it was when it was loaded. Plugins alone are looked up
// afresh on each call.
type Home struct {
	// Dir is absolute, or empty when there is no home.
	Dir      string
	Settings Settings
	Policies *policy.Library
	Runner   *runner.Runner

	mu       sync.Mutex
	catalogs map[string]*policy.Catalog
}

// Locate returns the home to use when none is named, or "" if there is none.
func Locate() string {
	if dir := os.Getenv("PWGATE_HOME"); dir != "" {
		return dir
	}
	// On Windows this would be \etc on the current drive, which anyone may create.
	const system = "/etc/pwgate"
	if _, err := os.Stat(system); runtime.GOOS != "windows" && !errors.Is(err, fs.ErrNotExist) {
		return system
	}
	return ""
}

// Load reads the home in dir. An empty dir gives the built-in policies and the
// shipped plugins.
func Load(dir string) (*Home, error) {
	h := &Home{Settings: defaultSettings(), Policies: new(policy.Library), catalogs: map[string]*policy.Catalog{}}
	var pluginDirs []string
	if dir != "" {
		if err := h.read(dir); err != nil {
			return nil, err
		}
		pluginDirs = append(pluginDirs, h.Path(PluginDir))
	}
	executable, err := os.Executable()
	if err != nil {
		return nil, fmt.Errorf("looking for the shipped plugins: %w", err)
	}
	if target, err := filepath.EvalSymlinks(executable); err == nil {
		executable = target
	}
	h.Runner = &runner.Runner{
		Dirs:     append(pluginDirs, filepath.Dir(executable)),
		Programs: h.Settings.PluginPrograms, Timeout: h.Settings.PluginTimeout, Pins: h.Settings.PluginPins,
	}
	return h, nil
}

// Path returns the path of a part of the home, or "" when there is no home.
func (h *Home) Path(parts ...string) string {
	if h.Dir == "" {
		return ""
	}
	return filepath.Join(h.Dir, filepath.Join(parts...))
}

func (h *Home) read(dir string) (err error) {
	if h.Dir, err = filepath.Abs(dir); err != nil {
		return err
	}
	if _, err := os.Stat(h.Dir); errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("the home %s does not exist\nhint: pwgate init DIR makes one", h.Dir)
	}
	files, err := configFiles(h.Dir)
	if err != nil {
		return err
	}
	for _, file := range files {
		if strings.EqualFold(filepath.Base(file), SettingsFile) {
			if err := h.Settings.read(file); err != nil {
				return err
			}
		}
	}
	h.Policies.Folders = policy.Folders{Dictionary: h.Path(DictionaryDir), Cache: h.Path(DataDir, "words")}
	if files, err = configFiles(h.Path(PoliciesDir)); err != nil {
		return err
	}
	for _, file := range files {
		if _, err := h.Policies.AddFile(file); err != nil {
			return err
		}
	}
	return nil
}

// configFiles lists a folder's *.cfg, without the hidden files that editors and
// macOS leave.
func configFiles(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var files []string
	for _, entry := range entries {
		path, name := filepath.Join(dir, entry.Name()), strings.ToLower(entry.Name())
		switch {
		case strings.HasPrefix(name, "."):
		case strings.HasSuffix(name, ".cfg"):
			files = append(files, path)
		case strings.HasSuffix(name, ".cfg.txt"):
			// Passing over it would leave a weaker policy in force without a word.
			return nil, fmt.Errorf("%s would not be read\nhint: Notepad added .txt to the name; rename the file", path)
		}
	}
	return files, err
}

// Catalog returns the messages of a language, or of the home's if that is "".
func (h *Home) Catalog(language string) (*policy.Catalog, error) {
	if language == "" {
		language = h.Settings.Language
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if catalog, loaded := h.catalogs[language]; loaded {
		return catalog, nil
	}
	catalog, err := policy.LoadCatalog(language, h.Path(MessagesDir))
	// Clients of the service choose the name, so the cache is bounded.
	const mostCached = 64
	if err == nil && len(h.catalogs) < mostCached {
		h.catalogs[language] = catalog
	}
	return catalog, err
}
