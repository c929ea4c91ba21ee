#!/bin/sh
# Prints the licence of every module linked into the executables, on any platform. Most of
# them ask that their text goes wherever the compiled code goes.
set -eu

echo 'The pwgate executables contain the Go standard library and the modules below.'
{
	echo "go $(go env GOROOT)"
	for os in linux darwin windows; do
		GOOS=$os go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}}@{{.Version}} {{.Dir}}{{end}}{{end}}' ./cmd/...
	done
} | sort -u | while read -r module dir; do
	printf '\n======== %s\n\n' "$module"
	find "$dir/" -maxdepth 1 -type f \( -iname 'licen[cs]e*' -o -iname 'copying*' -o -iname 'notice*' \) \
		! -name '*.go' -exec cat {} + | grep '' || echo "no licence file in $module" >&2
done
