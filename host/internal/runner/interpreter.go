package runner

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
)

const rewriteHint = "\nhint: rewrite it as a program that reads KVGroup from stdin, in any language"

func errPSLang() error {
	return fmt.Errorf("%w: PSLang scripts run only in the vendor's host"+rewriteHint, ErrRefused)
}

// interpreter returns the command that runs the file at path: none for a program.
func (r *Runner) interpreter(path string) ([]string, error) {
	ext := extension(path)
	configured := r.configuredInterpreter(ext)
	if ext == ".psl" && len(configured) == 0 {
		return nil, errPSLang()
	}
	head, err := readHead(path, ext)
	if err != nil {
		return nil, err
	}
	if ext == ".py" && importsVendorLibrary(head) {
		return nil, fmt.Errorf("%w: it imports idmlib, which exists only in the vendor's host"+rewriteHint, ErrRefused)
	}
	if err := checkScriptEncoding(head, ext); err != nil {
		return nil, err
	}
	switch {
	case len(configured) > 0:
		return firstInstalled(ext, configured)
	case ext == ".sh":
		return firstInstalled(ext, shebang(head), []string{"sh"}, []string{"/bin/sh"})
	case ext == ".py" && runtime.GOOS == "windows":
		return firstInstalled(ext, []string{"py", "-3"}, []string{"python"})
	case ext == ".py":
		return firstInstalled(ext, shebang(head), []string{"python3"}, []string{"python"})
	}
	if _, err := exec.LookPath(path); err != nil {
		return nil, fmt.Errorf("%w: %s is not executable\nhint: run chmod +x on it, or name its interpreter under plugin_program", ErrRefused, path)
	}
	return nil, nil
}

func (r *Runner) configuredInterpreter(ext string) []string {
	for key, command := range r.Programs {
		if strings.EqualFold(key, ext) {
			return command
		}
	}
	return nil
}

// readHead returns a file's first line or so, and for Python enough to see its imports.
func readHead(path, ext string) (string, error) {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrPermission) && ext == "" {
		return "", nil // A program need not be readable to run.
	} else if err != nil {
		return "", err
	}
	defer closeAll(file)
	limit := int64(512)
	if ext == ".py" {
		limit = 64 << 10
	}
	head, err := io.ReadAll(io.LimitReader(file, limit))
	return string(head), err
}

// importsVendorLibrary ignores indented imports, which the script may do without.
func importsVendorLibrary(source string) bool {
	for line := range strings.Lines(strings.TrimPrefix(source, "\ufeff")) {
		if strings.HasPrefix(line, "import ") || strings.HasPrefix(line, "from ") {
			words := strings.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune(" .,;\r\n", r) })
			if len(words) > 1 && words[1] == "idmlib" {
				return true
			}
		}
	}
	return false
}

// checkScriptEncoding names what editors on Windows do to a script, since the
// errors of shells and kernels don't.
func checkScriptEncoding(head, ext string) error {
	text, marked := strings.CutPrefix(head, "\ufeff")
	firstLine, _, _ := strings.Cut(text, "\n")
	strict := ext == ".sh" || ext == "" && strings.HasPrefix(text, "#!")
	var cause string
	switch {
	case (strict || ext == ".py") && strings.Contains(head[:min(len(head), 8)], "\x00"):
		cause = "is saved as UTF-16 or UTF-32"
	case strict && marked:
		cause = "starts with a byte-order mark"
	case strict && strings.Contains(firstLine, "\r") && runtime.GOOS != "windows":
		cause = "has CRLF line ends"
	default:
		return nil
	}
	return fmt.Errorf("%w: the script %s\nhint: save it as plain UTF-8 with LF line ends", ErrRefused, cause)
}

// shebang returns the command of a #! line, without a leading env.
func shebang(head string) []string {
	line, _, _ := strings.Cut(head, "\n")
	line, ok := strings.CutPrefix(line, "#!")
	if !ok {
		return nil
	}
	words := strings.Fields(line)
	if len(words) > 1 && filepath.Base(words[0]) == "env" && !strings.HasPrefix(words[1], "-") && !strings.Contains(words[1], "=") {
		return words[1:]
	}
	return words
}

func firstInstalled(ext string, commands ...[]string) ([]string, error) {
	var tried []string
	for _, command := range commands {
		if len(command) == 0 {
			continue
		}
		if path, err := exec.LookPath(command[0]); err == nil {
			path, err = filepath.Abs(path)
			return append([]string{path}, command[1:]...), err
		}
		tried = append(tried, command[0])
	}
	return nil, fmt.Errorf("its interpreter is not installed (tried %s)\nhint: install it, or name another for %s under plugin_program", strings.Join(tried, ", "), ext)
}
