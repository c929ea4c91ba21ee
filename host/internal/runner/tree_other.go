//go:build unix && !linux && !darwin

package runner

import "syscall"

// On other systems a plugin's tree is its process group.

func dieWithParent(*syscall.SysProcAttr) {}

func processesSince(int) []lineage { return nil }

func environmentOf(int) []byte { return nil }
