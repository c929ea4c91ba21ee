package sdk

import (
	"fmt"
	"path"
	"runtime"
	"strings"
)

// recoverInto turns a panic into an error that says where it happened. The
// panic's value is dropped because it may hold a password.
func recoverInto(err *error) {
	if recover() != nil {
		*err = fmt.Errorf("the plugin crashed in %s", panicSite())
	}
}

func panicSite() string {
	const ownFrames = 3
	callers := make([]uintptr, 16)
	frames := runtime.CallersFrames(callers[:runtime.Callers(ownFrames, callers)])
	for {
		frame, more := frames.Next()
		if !more || !strings.HasPrefix(frame.Function, "runtime.") {
			return fmt.Sprintf("%s:%d", path.Base(frame.File), frame.Line)
		}
	}
}
