package policy

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/policy/internal/words"
)

// The built-in lists have names that no file can take, so that a missing list
// never quietly becomes one of them.
const (
	builtinPrefix  = "builtin:"
	builtinEnglish = builtinPrefix + "english"
	builtinCommon  = builtinPrefix + "common"
)

// listRule holds the parameter that every rule on a list has.
type listRule struct{ cache string }

func (r *listRule) fields(own ...kvgroup.Field) []kvgroup.Field {
	return append(own, kvgroup.Path("cache", &r.cache))
}

// logic judges by one form of the list that the rule's value names.
func (r *listRule) logic(arg argument, form words.Form, broken func(*words.List, *subject) (bool, error)) (logic, error) {
	arg.folders.Cache = cmp.Or(r.cache, arg.folders.Cache)
	list, path, err := openList(arg, form)
	if err != nil {
		return logic{}, err
	}
	rule := logic{path: path, check: func(s *subject) (Outcome, error) {
		found, err := broken(list, s)
		if err != nil {
			return Errored, err
		}
		return passIf(!found), nil
	}}
	if path != "" && arg.folders.Cache != "" {
		rule.cache, err = filepath.Abs(arg.folders.Cache)
	}
	return rule, err
}

// openList also returns the list's absolute path, unless it is built in.
func openList(arg argument, form words.Form) (list *words.List, path string, err error) {
	name := strings.ToLower(arg.text)
	switch {
	case name == builtinEnglish:
		return words.English(form), "", nil
	case name == builtinCommon:
		list, err = words.Common(form)
		return list, "", err
	case strings.HasPrefix(name, builtinPrefix):
		return nil, "", fmt.Errorf("there is no list %s\nhint: the built-in lists are %q and %q", arg.text, builtinEnglish, builtinCommon)
	case name == "":
		if path = defaultDictionary(arg.folders.Dictionary); path == "" {
			return words.English(form), "", nil
		}
	default:
		path, err = listPath(arg)
	}
	if err == nil {
		path, err = filepath.Abs(path)
	}
	if err == nil {
		list, err = words.Open(path, form, arg.folders.Cache)
	}
	if err == nil && arg.folders.OnBrokenList != nil {
		list.KeepLastGood(arg.folders.OnBrokenList)
	}
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("%w\nhint: a bare NAME means the home's dictionary/NAME.dat; a value with a dot or a slash is a path from the policy's file", err)
	}
	return list, path, err
}

// defaultDictionary returns "" for the built-in one. A file that is there but
// cannot be read is still chosen, and so becomes an error.
func defaultDictionary(folder string) string {
	if folder == "" {
		return ""
	}
	for _, name := range []string{"custom.dat", "words.dat"} {
		path := filepath.Join(folder, name)
		if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
			return path
		}
	}
	return ""
}

func listPath(arg argument) (path string, err error) {
	name := arg.entry.Value
	if strings.ContainsAny(name, `./\`) {
		err = kvgroup.Path("", &path).Read(arg.entry)
		return path, err
	}
	if arg.folders.Dictionary == "" {
		return "", fmt.Errorf("there is no home in which to find dictionary/%s.dat\nhint: name a home, or give the list's path", name)
	}
	return filepath.Join(arg.folders.Dictionary, name+".dat"), nil
}
