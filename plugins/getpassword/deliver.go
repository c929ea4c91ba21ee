package getpassword

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/pwgate/pwgate/kvgroup"
	"github.com/pwgate/pwgate/plugins/protocol"
)

// delivery pipes a random password to a command that passes it to the user.
type delivery struct {
	program string
	args    []string
	// dir is the folder of the settings file.
	dir     string
	random  random
	timeout time.Duration
}

func newDelivery() *delivery {
	// The timeout is under the host's 10 s, so that the cause reaches the help desk.
	return &delivery{timeout: 8 * time.Second}
}

func (d *delivery) fields() []kvgroup.Field {
	return []kvgroup.Field{
		{Key: "deliver", Read: d.readCommand},
		kvgroup.Int("length", &d.random.length, 8, 128),
		kvgroup.Path("policy", &d.random.policyFile),
		kvgroup.Duration("timeout", &d.timeout, time.Second),
	}
}

// readCommand takes a program, or a list of a program and its arguments. No
// shell is involved, and nothing from a request ever becomes an argument.
func (d *delivery) readCommand(setting kvgroup.Entry) (err error) {
	words := []string{setting.Value}
	if setting.IsGroup {
		if err := kvgroup.Strings(setting.Key, &words).Read(setting); err != nil {
			return err
		}
	}
	if len(words) == 0 || words[0] == "" {
		return errors.New("expected a program, or { program; argument; … }")
	}
	if d.dir, err = filepath.Abs(filepath.Dir(setting.Pos.File)); err != nil {
		return err
	}
	d.args = words[1:]
	d.program, err = findProgram(words[0], d.dir)
	return err
}

// findProgram looks beside the settings, and for a bare name then on PATH.
func findProgram(name, dir string) (string, error) {
	path := name
	if !filepath.IsAbs(name) {
		path = filepath.Join(dir, name)
	}
	program, err := exec.LookPath(path)
	if _, absent := os.Stat(path); err != nil && absent != nil && name == filepath.Base(name) {
		program, err = exec.LookPath(name)
	}
	if err != nil {
		// The name stays out: if it is a whole command line, it may hold a token.
		return "", errors.New("the program is missing or not executable\nhint: a command with arguments is written { program; argument; }")
	}
	return program, nil
}

func (d *delivery) send(ctx context.Context, request protocol.GetPasswordRequest) (string, error) {
	password, err := d.random.draw(ctx, request.Recipient)
	if err != nil {
		return "", err
	}
	ctx, cancel := context.WithTimeoutCause(ctx, d.timeout, fmt.Errorf("the command took longer than %s", d.timeout))
	defer cancel()

	// The command's output is dropped, since it may repeat the password.
	cmd := exec.CommandContext(ctx, d.program, d.args...)
	cmd.Dir, cmd.Env, cmd.Stdin = d.dir, environment(request), strings.NewReader(password+"\n")
	endChildrenToo(cmd)
	if err := cmd.Run(); err != nil {
		if ctx.Err() != nil {
			err = context.Cause(ctx)
		}
		return "", fmt.Errorf("the delivery failed: %w", err)
	}
	return password, nil
}

const attributePrefix = "PWGATE_ATTR_"

// environment tells the command whom the password is for.
func environment(request protocol.GetPasswordRequest) []string {
	// An inherited address must not stand in for one that the recipient lacks.
	env := slices.DeleteFunc(os.Environ(), func(pair string) bool { return strings.HasPrefix(pair, attributePrefix) })
	// Backwards, because the last of two equal names wins.
	for _, attribute := range slices.Backward(request.Recipient.Attributes) {
		if len(attribute.Values) > 0 {
			env = append(env, attributePrefix+variableName(attribute.Name)+"="+attribute.Values[0])
		}
	}
	return append(env,
		"PWGATE_RECIPIENT_ID="+request.Recipient.ID,
		"PWGATE_RECIPIENT_NAME="+request.Recipient.Name,
		"PWGATE_VIEWER_ID="+request.Viewer.ID)
}

func variableName(attribute string) string {
	return strings.Map(func(r rune) rune {
		if 'A' <= r && r <= 'Z' || '0' <= r && r <= '9' {
			return r
		}
		return '_'
	}, strings.ToUpper(attribute))
}
