package runner

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
)

const (
	configVariable = "PWGATE_PLUGIN_CONFIG"
	callsVariable  = "PWGATE_PLUGIN_CALLS"
	// maxDepth bounds plugins that are hosts themselves.
	maxDepth = 4

	inherited = "PATH LANG LANGUAGE LC_ALL LC_CTYPE LC_MESSAGES TZ " +
		"HTTP_PROXY HTTPS_PROXY ALL_PROXY NO_PROXY http_proxy https_proxy all_proxy no_proxy " +
		"SSL_CERT_FILE SSL_CERT_DIR CURL_CA_BUNDLE REQUESTS_CA_BUNDLE"
	// Without these, Windows programs find neither sockets nor a temporary folder.
	inheritedOnWindows = " SystemRoot SystemDrive windir ComSpec PATHEXT TEMP TMP"
)

// A callChain holds a mark for each plugin call that a process runs under,
// outermost first. It gives the depth of nesting, and because descendants
// inherit it, it identifies those that leave the plugin's process group.
type callChain []string

func extendCallChain() (callChain, error) {
	outer := strings.Fields(os.Getenv(callsVariable))
	if len(outer) >= maxDepth {
		return nil, fmt.Errorf("%w: plugins are nested more than %d deep\nhint: does a plugin run a policy that names the same plugin?", ErrRefused, maxDepth)
	}
	// The mark has to be unique, not secret.
	return append(outer, "call-"+strconv.FormatUint(rand.Uint64()|1<<63, 16)), nil
}

func environment(program Program, call Call, calls callChain) ([]string, error) {
	names := inherited
	if runtime.GOOS == "windows" {
		names += inheritedOnWindows
	}
	// The wire is UTF-8 whatever the locale, and Python is to leave no cache among the plugins.
	env := []string{"PYTHONUTF8=1", "PYTHONDONTWRITEBYTECODE=1"}
	for name := range strings.FieldsSeq(names) {
		if value, ok := os.LookupEnv(name); ok {
			env = append(env, name+"="+value)
		}
	}
	config := program.Config
	if call.Config != "" {
		var err error
		if config, err = filepath.Abs(call.Config); err != nil {
			return nil, err
		}
	}
	if config != "" {
		env = append(env, configVariable+"="+config)
	}
	env = append(env, call.Env...)
	return append(env, callsVariable+"="+strings.Join(calls, " ")), nil
}
