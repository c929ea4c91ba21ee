// Rogue is a plugin that does what its settings file says, one action a line.
package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/pwgate/pwgate/host/internal/runner"
)

var watchAddress string

func main() {
	if len(os.Args) == 2 {
		watch(os.Args[1])
		fmt.Fprintln(os.Stderr, "ready")
		time.Sleep(time.Hour)
	}
	script, err := os.ReadFile(os.Getenv("PWGATE_PLUGIN_CONFIG"))
	must(err)
	for _, line := range strings.Split(string(script), "\n") {
		action, argument, _ := strings.Cut(line, " ")
		do(action, argument)
	}
}

func do(action, argument string) {
	number, _ := strconv.Atoi(argument)
	switch action {
	case "say":
		fmt.Print(argument)
	case "warn":
		fmt.Fprint(os.Stderr, argument)
	case "echo":
		io.Copy(os.Stdout, os.Stdin)
	case "leak":
		io.Copy(os.Stderr, os.Stdin)
	case "pad":
		fmt.Print(strings.Repeat(" ", number))
	case "pad-stderr":
		fmt.Fprint(os.Stderr, strings.Repeat(" ", number))
	case "env":
		fmt.Print(strings.Join(os.Environ(), "\n"))
	case "close":
		os.Stdout.Close()
		os.Stderr.Close()
	case "hang":
		time.Sleep(time.Hour)
	case "exit":
		os.Exit(number)
	case "crash":
		crash()
	case "watch":
		watch(argument)
	case "child":
		startChild(argument)
	case "nest":
		nest(argument)
	default:
		panic("unknown action " + action)
	}
}

func watch(address string) {
	watchAddress = address
	conn, err := net.Dial("tcp", address)
	must(err)
	go func() {
		io.Copy(io.Discard, conn)
		os.Exit(99) // The test is over.
	}()
}

// startChild leaves a process behind. It holds stdout unless "quiet", leaves
// the session if "detached", and drops the environment if "bare".
func startChild(traits string) {
	self, err := os.Executable()
	must(err)
	child := exec.Command(self, watchAddress)
	if !strings.Contains(traits, "quiet") {
		child.Stdout = os.Stdout
	}
	if strings.Contains(traits, "detached") {
		detach(child)
	}
	if strings.Contains(traits, "bare") {
		child.Env = []string{}
	}
	ready, err := child.StderrPipe()
	must(err)
	must(child.Start())
	_, err = bufio.NewReader(ready).ReadString('\n')
	must(err)
}

// nest acts as a host of the plugin beside it, and passes on what happened.
func nest(name string) {
	host := runner.Runner{Dirs: []string{filepath.Dir(os.Getenv("PWGATE_PLUGIN_CONFIG"))}, Timeout: time.Hour}
	out, err := host.Run(context.Background(), name, runner.Call{})
	os.Stdout.Write(out.Stdout)
	if err != nil {
		fmt.Print(err)
	}
}

func must(err error) {
	if err != nil {
		panic(err)
	}
}
