package home

import (
	_ "embed" // for the templates
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

var (
	//go:embed template/pwgate.cfg
	settingsTemplate string
	//go:embed template/staff.cfg
	policyTemplate string
)

// Init writes a commented home into dir. It overwrites nothing.
func Init(dir string) error {
	settings, staff := filepath.Join(dir, SettingsFile), filepath.Join(dir, PoliciesDir, "staff.cfg")
	for _, path := range []string{settings, staff} {
		if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
			return errors.Join(fmt.Errorf("%s already exists or can't be read, so nothing was written", path), err)
		}
	}
	for _, part := range []string{PoliciesDir, PluginDir, DictionaryDir, MessagesDir} {
		if err := os.MkdirAll(filepath.Join(dir, part), 0o755); err != nil {
			return err
		}
	}
	if err := os.MkdirAll(filepath.Join(dir, DataDir), 0o700); err != nil {
		return err
	}
	if err := os.WriteFile(staff, []byte(policyTemplate), 0o644); err != nil {
		return err
	}
	return os.WriteFile(settings, []byte(settingsTemplate), 0o644)
}
