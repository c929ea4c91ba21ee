package pool

import (
	"bytes"
	"cmp"
	"debug/buildinfo"
	"io"
	"os"
	"path"
	"path/filepath"

	"github.com/pwgate/pwgate/host/internal/runner"
	"github.com/pwgate/pwgate/plugins/resident"
)

// A launch says how to start a plugin as a resident.
type launch struct {
	plugin runner.Program
	// executable is the plugin's own file or, for a shipped one, pwgate-resident.
	executable string
}

// plan finds out whether and how a plugin can be resident, and which files that
// answer and the resident's behaviour depend on.
func plan(r *runner.Runner, name, config string) (*launch, stamps) {
	files := stampAll(r.Dirs...)
	program, err := r.Find(name)
	if err != nil {
		return nil, nil // The one-shot call reports it.
	}
	files = append(files, stampAll(program.Path)...)
	executable := Executable(r, program)
	if executable == "" {
		return nil, files
	}
	if executable != program.Path {
		files = append(files, stampAll(executable)...)
	}
	return &launch{program, executable}, append(files, stampSettings(cmp.Or(config, program.Config))...)
}

// Executable returns the file that serves program as a resident, or "" if it is
// one-shot only. It runs nothing to find out.
func Executable(r *runner.Runner, program runner.Program) string {
	switch {
	case program.Interpreter != nil || program.Problem != nil:
		return ""
	case program.Shipped:
		if host := residentHost(r, program); host != "" {
			return host
		}
	}
	if holdsCookie(program.Path) {
		return program.Path
	}
	return ""
}

// residentHost returns the pwgate-resident that may stand in for a shipped
// plugin: one beside it, of the same version, and pinned if the plugin is. A
// plugin that only bears a shipped name has no stand-in.
func residentHost(r *runner.Runner, program runner.Program) string {
	host, err := r.Load(filepath.Join(filepath.Dir(program.Path), runner.ResidentHost+filepath.Ext(program.Path)))
	if err != nil || program.Pinned && !host.Pinned {
		return ""
	}
	pluginBuild, err := buildinfo.ReadFile(program.Path)
	if err != nil {
		return ""
	}
	hostBuild, err := buildinfo.ReadFile(host.Path)
	if err != nil || hostBuild.Main.Version != pluginBuild.Main.Version || pluginBuild.Path != path.Join(path.Dir(hostBuild.Path), program.Name) {
		return ""
	}
	return host.Path
}

func holdsCookie(path string) bool {
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	// Each block follows the end of the one before, in case the cookie spans both.
	overlap := len(resident.Cookie)
	block := make([]byte, overlap+256<<10)
	for {
		n, err := io.ReadFull(file, block[overlap:])
		if bytes.Contains(block[:overlap+n], []byte(resident.Cookie)) {
			return true
		}
		if err != nil {
			return false
		}
		copy(block, block[n:])
	}
}
