package runner

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"unicode"
)

// ResidentHost is the executable that serves the shipped plugins as residents.
const ResidentHost = "pwgate-resident"

// A Program is a plugin's file and the way to run it.
type Program struct {
	// Name is the file's name, without .exe.
	Name string
	// Path is absolute.
	Path string
	// Interpreter and its arguments come before Path; a native program has none.
	Interpreter []string
	// Config is the plugin's NAME.cfg, if a searched folder has one.
	Config string
	// Shipped tells that it has the name of one of pwgate's own plugins.
	Shipped bool
	// Pinned tells that its SHA-256 matched a pin.
	Pinned bool
	// Problem is why a listed plugin can't run. Find returns it as its error instead.
	Problem error
}

func (p Program) command() *exec.Cmd {
	words := append(slices.Clone(p.Interpreter), p.Path)
	// The caller ends the whole tree, which a context would not.
	return exec.CommandContext(context.Background(), words[0], words[1:]...)
}

// Shipped lists pwgate's own plugins.
func Shipped() []string {
	return []string{"advrandpasswd", "getpassword", "haveibeenpwned", "logoutredirect", "netvalidatepwpol", "passfilt", "pwpolicy", "randpasswd"}
}

// Find looks a plugin up and checks that it may run.
func (r *Runner) Find(name string) (Program, error) {
	if !validName(name) {
		return Program{}, fmt.Errorf("plugin %q: %w: a plugin is named by its file name alone\nhint: put the file in the home's plugin folder", name, ErrRefused)
	}
	path, err := r.locate(name)
	if err != nil {
		return Program{}, fmt.Errorf("plugin %s: %w", name, err)
	}
	return r.Load(path)
}

// Load checks that the file at an absolute path may run as a plugin.
func (r *Runner) Load(path string) (Program, error) {
	program := r.inspect(path)
	if program.Problem != nil {
		return Program{}, fmt.Errorf("plugin %s: %w", program.Name, program.Problem)
	}
	return program, nil
}

// List returns the installed plugins by name, those with a Problem included.
func (r *Runner) List() ([]Program, error) {
	byName := map[string]Program{}
	for _, dir := range r.folders() {
		entries, err := os.ReadDir(dir)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("listing plugins: %w", err)
		}
		for _, entry := range entries {
			path := filepath.Join(dir, entry.Name())
			if _, hidden := byName[trimExe(entry.Name())]; !hidden && mayHold(dir, entry.Name()) && r.looksLikePlugin(path) {
				program := r.inspect(path)
				byName[program.Name] = program
			}
		}
	}
	return slices.SortedFunc(maps.Values(byName), func(a, b Program) int { return strings.Compare(a.Name, b.Name) }), nil
}

func validName(name string) bool {
	// A colon names a drive or a stream on Windows.
	return filepath.IsLocal(name) && name[0] != '.' && !strings.ContainsAny(name, `/\:`) && !strings.ContainsFunc(name, unicode.IsControl)
}

func (r *Runner) folders() []string {
	var dirs []string
	for _, dir := range r.Dirs {
		if abs, err := filepath.Abs(dir); dir != "" && err == nil && !slices.Contains(dirs, abs) {
			dirs = append(dirs, abs)
		}
	}
	return dirs
}

func (r *Runner) locate(name string) (string, error) {
	dirs, files := r.folders(), r.fileNames(name)
	for _, dir := range dirs {
		for _, file := range files {
			if !mayHold(dir, file) {
				continue
			}
			path := filepath.Join(dir, file)
			info, err := os.Stat(path)
			if err == nil && info.Mode().IsRegular() {
				return path, nil
			}
			// Passing over an unreadable folder could run another plugin than the one meant.
			if errors.Is(err, fs.ErrPermission) {
				return "", err
			}
		}
	}
	if extension(name) == ".psl" && !strings.EqualFold(name, "passfilt.psl") {
		return "", errPSLang()
	}
	return "", fmt.Errorf("%w in %s\nhint: pwgate plugin list shows what is installed; PATH is never searched", ErrNotFound, strings.Join(dirs, " or "))
}

// fileNames gives the files that a name may stand for, best first.
func (r *Runner) fileNames(name string) []string {
	native := trimExe(name)
	if lower := strings.ToLower(native); slices.Contains(Shipped(), lower) {
		native = lower // Settings from Windows come in any case.
	} else if lower == "passfilt.psl" {
		name, native = "passfilt", "passfilt"
	}
	names := []string{native, name}
	if runtime.GOOS == "windows" {
		names = []string{native + ".exe", name}
	}
	if extension(name) == "" {
		for _, ext := range append(slices.Sorted(maps.Keys(r.Programs)), ".py", ".sh") {
			names = append(names, name+ext)
		}
	}
	return slices.Compact(names)
}

// mayHold keeps pwgate itself, and the commands of a folder that it shares with
// the rest of the system, from counting as plugins.
func mayHold(dir, file string) bool {
	name := strings.ToLower(trimExe(file))
	if name == "pwgate" || name == ResidentHost || !validName(file) {
		return false
	}
	return slices.Contains(Shipped(), name) || !sharedFolder(dir)
}

func sharedFolder(dir string) bool {
	if resolved, err := filepath.EvalSymlinks(dir); err == nil {
		dir = resolved
	}
	dir = strings.ToLower(filepath.ToSlash(dir))
	if dir == "/bin" || dir == "/sbin" {
		return true
	}
	endings := []string{"/usr/bin", "/usr/sbin", "/local/bin", "/local/sbin", "/.local/bin", "/homebrew/bin", "/go/bin", "/windows", "/windows/system32"}
	return slices.ContainsFunc(endings, func(ending string) bool { return strings.HasSuffix(dir, ending) })
}

// looksLikePlugin tells programs from the settings and data that lie beside them.
func (r *Runner) looksLikePlugin(path string) bool {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return false
	}
	switch ext := extension(path); ext {
	case ".py", ".sh", ".psl", ".exe":
		return true
	case ".cfg":
		return false
	default:
		return len(r.configuredInterpreter(ext)) > 0 || info.Mode()&0o111 != 0
	}
}

func (r *Runner) findConfig(name string) string {
	for _, dir := range r.folders() {
		path := filepath.Join(dir, stem(name)+".cfg")
		// A broken link is passed on, so the plugin fails rather than run on its defaults.
		if _, err := os.Lstat(path); err == nil {
			return path
		}
	}
	return ""
}

func extension(name string) string { return strings.ToLower(filepath.Ext(name)) }

func stem(name string) string { return strings.TrimSuffix(name, filepath.Ext(name)) }

func trimExe(name string) string {
	if extension(name) == ".exe" {
		return stem(name)
	}
	return name
}
