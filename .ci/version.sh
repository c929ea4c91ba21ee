#!/bin/sh
# Prints the version to stamp: 1.2.3 on the tag v1.2.3, 1.2.3+4.gabcdef0 four commits
# later. Both forms suit dpkg and rpm, and sort in that order.
set -eu

if described=$(git describe --tags --match 'v[0-9]*' 2>/dev/null); then
	echo "${described#v}" | sed 's/-\([0-9]*\)-g\([0-9a-f]*\)$/+\1.g\2/'
elif commit=$(git rev-parse --short HEAD 2>/dev/null); then
	echo "0.0.0+$(git rev-list --count HEAD).g$commit"
else
	echo 0.0.0
fi
