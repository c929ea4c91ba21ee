package home

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"strings"
	"time"

	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/kvgroup"
)

// Settings are the contents of pwgate.cfg.
type Settings struct {
	// Written is false if the file is absent, or holds nothing but comments.
	Written bool

	DefaultPolicy string
	Language      string

	PluginTimeout time.Duration
	// PluginPrograms maps an extension, with its dot, to a command line.
	PluginPrograms map[string][]string
	// PluginPins maps a plugin's name to its SHA-256 in hex.
	PluginPins        map[string]string
	GetPasswordPlugin string

	Accounts     Accounts
	TargetGroups []TargetGroup
	Serve        Serve
	Login        Login
}

func defaultSettings() Settings {
	return Settings{
		DefaultPolicy: "DEFAULT", Language: "en", Serve: defaultServe(),
		PluginTimeout: runner.DefaultTimeout, PluginPrograms: map[string][]string{}, PluginPins: map[string]string{},
		GetPasswordPlugin: "getpassword", Login: defaultLogin(),
	}
}

func (s *Settings) read(path string) error {
	document, err := kvgroup.ReadFile(path)
	if err != nil {
		return err
	}
	s.Written = len(document) > 0
	return document.Bind(kvgroup.Section("pwgate", append(s.Accounts.Fields(),
		kvgroup.String("default_policy", &s.DefaultPolicy),
		kvgroup.String("language", &s.Language),
		s.Serve.field(),
		kvgroup.Duration("plugin_timeout", &s.PluginTimeout, time.Second),
		table("plugin_program", s.readProgram),
		table("plugin_sha256", s.readPin),
		kvgroup.String("get_password_plugin", &s.GetPasswordPlugin),
		kvgroup.Field{Key: "target_group", Repeats: true, Read: s.readTargetGroup},
		s.Login.section(s.Accounts.historyIgnore(), kvgroup.String("get_password_ext", &s.GetPasswordPlugin)),
	)...))
}

// table reads a group whose keys the administrator chooses.
func table(key string, readRow func(kvgroup.Entry) error) kvgroup.Field {
	return kvgroup.Field{Key: key, Read: func(group kvgroup.Entry) error {
		if !group.IsGroup {
			return errors.New("expected a group like { key = value; }")
		}
		var rows []kvgroup.Field
		for _, row := range group.Entries {
			if row.Key != "" {
				rows = append(rows, kvgroup.Field{Key: row.Key, Read: readRow})
			}
		}
		return group.Entries.Bind(rows...)
	}}
}

func (s *Settings) readProgram(row kvgroup.Entry) error {
	// A single value is not split, because paths on Windows hold spaces.
	command := []string{row.Value}
	if row.IsGroup {
		if err := kvgroup.Strings(row.Key, &command).Read(row); err != nil {
			return err
		}
	}
	if len(command) == 0 || command[0] == "" {
		return errors.New("expected a program, or { program; argument; }")
	}
	s.PluginPrograms["."+strings.TrimPrefix(strings.ToLower(row.Key), ".")] = command
	return nil
}

func (s *Settings) readPin(row kvgroup.Entry) error {
	if sum, err := hex.DecodeString(row.Value); err != nil || len(sum) != sha256.Size {
		return errors.New("expected a SHA-256 of 64 hex digits")
	}
	s.PluginPins[row.Key] = strings.ToLower(row.Value)
	return nil
}
