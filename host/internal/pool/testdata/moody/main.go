// Moody is a resident plugin that does what the password says.
package main

import (
	"context"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"time"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/plugins/resident"
	"github.com/pwgate/pwgate/plugins/sdk"
)

func main() {
	if len(os.Args) == 2 {
		watch(os.Args[1])
		time.Sleep(time.Hour)
	}
	resident.Main(sdk.Plugin{Name: "moody", Configure: configure})
}

func configure(settings kvgroup.Entries) (sdk.Handler, error) {
	var wordFile, start string
	if err := settings.Bind(kvgroup.Path("word_file", &wordFile), kvgroup.String("start", &start)); err != nil {
		return nil, err
	}
	fmt.Println("a stray print")
	if os.Getenv(resident.CookieKey) != "" {
		act(start)
	}
	word, _ := os.ReadFile(wordFile)
	return func(_ context.Context, request kvgroup.Entry) (kvgroup.Entry, error) {
		password := request.Entries.Value("password")
		act(password)
		return kvgroup.Group("", "", kvgroup.Pair("pid", strconv.Itoa(os.Getpid())), kvgroup.Pair("word", string(word)),
			kvgroup.Pair("echo", password), kvgroup.Pair("host", os.Getenv("HOST_SECRET")), kvgroup.Pair("retval", "0")), nil
	}, nil
}

func act(order string) {
	switch action, argument, _ := strings.Cut(order, " "); action {
	case "hang":
		time.Sleep(time.Hour)
	case "crash":
		os.Exit(1)
	case "wait":
		conn, _ := net.Dial("tcp", argument)
		io.Copy(io.Discard, conn)
	case "watch":
		watch(argument)
	case "spawn":
		self, _ := os.Executable()
		exec.Command(self, argument).Start()
		watch(argument)
	}
}

func watch(address string) {
	conn, _ := net.Dial("tcp", address)
	go func() {
		io.Copy(io.Discard, conn)
		os.Exit(99) // The test is over.
	}()
}
