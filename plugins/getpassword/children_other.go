//go:build !linux

package getpassword

import "os/exec"

// endChildrenToo leaves the command in the plugin's process group or job. Only
// on Linux could pwgate still find and end one that had left it.
func endChildrenToo(*exec.Cmd) {}
