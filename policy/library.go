package policy

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/pwgate/pwgate/kvgroup"
)

//go:embed builtin/*.cfg
var builtinFiles embed.FS

// ErrUnknownPolicy is returned for an ID that names no policy.
var ErrUnknownPolicy = errors.New("unknown policy")

// Folders says where word lists are. Either may be empty.
type Folders struct {
	// Dictionary holds words.dat, custom.dat and NAME.dat.
	Dictionary string
	// Cache receives compiled lists. Without it they are kept in memory.
	Cache string
	// OnBrokenList, if set, is told when a list in use can no longer be read, and
	// the list keeps its last good state. Otherwise its rules are then in error.
	OnBrokenList func(error)
}

// Library holds policies by ID, in any case. It starts with the built-in ones,
// which an added policy of the same ID replaces. A policy is compiled, and its
// lists are opened, when it is first asked for.
//
// The zero Library is ready, and it is safe for concurrent use.
type Library struct {
	Folders Folders

	mu              sync.Mutex
	added, builtins []*source
}

// source is a policy group and, once asked for, what it compiles to.
type source struct {
	group    kvgroup.Entry
	compiled *Policy
}

// Parse compiles a document that holds one policy, which may extend a built-in
// one. Paths are relative to the working directory.
func Parse(text []byte) (*Policy, error) {
	document, err := kvgroup.Parse(text)
	if err != nil {
		return nil, err
	}
	var library Library
	ids, err := library.Add(document)
	if err != nil {
		return nil, err
	}
	if len(ids) != 1 {
		return nil, fmt.Errorf("expected one policy, found %d", len(ids))
	}
	return library.Get(ids[0])
}

// AddFile adds the policies of a file and returns their IDs.
func (l *Library) AddFile(path string) ([]string, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	document, err := kvgroup.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return l.Add(document)
}

// Add adds the policy groups of a document and returns their IDs. An ID that
// was added before is an error.
func (l *Library) Add(document kvgroup.Entries) ([]string, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	var ids []string
	added := slices.Clone(l.added)
	err := document.Bind(kvgroup.Field{Key: "policy", Repeats: true, Read: func(group kvgroup.Entry) error {
		if !group.IsGroup || group.Name == "" || strings.ContainsFunc(group.Name, unicode.IsControl) {
			return errors.New("expected an ID and a group, like policy STAFF = { … };")
		}
		if earlier := findSource(added, group.Name); earlier != nil {
			return fmt.Errorf("%s is already defined at %s", group.Name, earlier.group.Pos)
		}
		added, ids = append(added, &source{group: group}), append(ids, group.Name)
		return nil
	}})
	if err != nil {
		return nil, err
	}
	l.added = added
	return ids, nil
}

// With returns a library in which the policies of the file replace any of the
// same ID, and the IDs of those that no other in the file extends. The receiver
// stays as it is.
//
// It serves pwgate's own packages, and is not part of the kept API.
func (l *Library) With(path string) (*Library, []string, error) {
	overlay := &Library{Folders: l.Folders}
	ids, err := overlay.AddFile(path)
	if err != nil {
		return nil, nil, err
	}
	if len(ids) == 0 {
		return nil, nil, fmt.Errorf("%s holds no policy", path)
	}
	ids = slices.DeleteFunc(ids, func(id string) bool {
		return slices.ContainsFunc(overlay.added, func(s *source) bool {
			return s.group.Name != id && strings.EqualFold(s.group.Entries.Value("extends"), id)
		})
	})
	if len(ids) == 0 {
		return nil, nil, fmt.Errorf("%s: the policies' extends go round in a circle", path)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, s := range l.added {
		if findSource(overlay.added, s.group.Name) == nil {
			overlay.added = append(overlay.added, &source{group: s.group})
		}
	}
	return overlay, ids, nil
}

// IDs returns the ID of every policy, sorted.
func (l *Library) IDs() []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.ids()
}

func (l *Library) ids() []string {
	var ids []string
	for _, s := range l.added {
		ids = append(ids, s.group.Name)
	}
	files, _ := fs.ReadDir(builtinFiles, "builtin") // Embedded, so it cannot fail.
	for _, file := range files {
		if id := strings.ToUpper(strings.TrimSuffix(file.Name(), ".cfg")); findSource(l.added, id) == nil {
			ids = append(ids, id)
		}
	}
	slices.Sort(ids)
	return ids
}

// Get returns the policy with that ID.
func (l *Library) Get(id string) (*Policy, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	s := findSource(l.added, id)
	if s == nil {
		var err error
		if s, err = l.builtin(id); err != nil {
			return nil, err
		}
	}
	if s.compiled != nil {
		return s.compiled, nil
	}
	group, err := l.flatten(s.group, nil)
	if err == nil {
		s.compiled, err = compilePolicy(group, l.Folders)
	}
	if err != nil {
		return nil, fmt.Errorf("policy %s: %w", s.group.Name, err)
	}
	s.compiled.BuiltIn = slices.Contains(l.builtins, s)
	return s.compiled, nil
}

// builtin returns a built-in policy, whether or not it has been replaced.
func (l *Library) builtin(id string) (*source, error) {
	if s := findSource(l.builtins, id); s != nil {
		return s, nil
	}
	text, err := builtinFiles.ReadFile("builtin/" + strings.ToLower(id) + ".cfg")
	if err != nil {
		return nil, fmt.Errorf("%w %q\nhint: the nearest is %s", ErrUnknownPolicy, id, kvgroup.Nearest(id, l.ids()))
	}
	document, err := kvgroup.Parse(text)
	if err != nil {
		return nil, err
	}
	s := &source{group: document[0]}
	l.builtins = append(l.builtins, s)
	return s, nil
}

func findSource(sources []*source, id string) *source {
	for _, s := range sources {
		if strings.EqualFold(s.group.Name, id) {
			return s
		}
	}
	return nil
}
