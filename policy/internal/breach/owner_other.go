//go:build !unix

package breach

import "io/fs"

// keepOwner leaves access to what the file inherits from its folder.
func keepOwner(string, fs.FileInfo) {}
