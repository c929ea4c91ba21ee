//go:build unix

package runner

import "os"

const writableHint = "run chmod o-w on it"

func everyoneMayWrite(path string) (bool, error) {
	info, err := os.Stat(path)
	return err == nil && info.Mode()&0o002 != 0, err
}
