package sdk

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/pwgate/pwgate/kvgroup"
)

func (p Plugin) settings(path string) (kvgroup.Entries, error) {
	if path == "" {
		path = os.Getenv("PWGATE_PLUGIN_CONFIG")
	}
	optional := path == ""
	if optional {
		executable, err := os.Executable()
		if err != nil {
			return nil, fmt.Errorf("looking for %s.cfg: %w", p.Name, err)
		}
		path = filepath.Join(filepath.Dir(executable), p.Name+".cfg")
	}
	document, err := kvgroup.ReadFile(path)
	if optional && errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, fmt.Errorf("reading the settings: %w", err)
	}
	var settings kvgroup.Entries
	err = document.Bind(kvgroup.Field{Key: p.Name, Read: func(group kvgroup.Entry) error {
		if !group.IsGroup {
			return errors.New("expected a group in { }")
		}
		settings = group.Entries
		return nil
	}})
	return settings, err
}
