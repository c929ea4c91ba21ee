#!/bin/sh
# Runs the tests that need a real server or browser: those in files with the integration
# tag. Each starts what it needs in a temporary folder.
set -eu

sh .ci/need.sh postgresql slapd ldap-utils chromium fonts-dejavu-core \
	samba samba-ad-dc samba-ad-provision samba-dsdb-modules samba-vfs-modules heimdal-kdc heimdal-clients \
	zsh fish man-db

# Whole packages run, not chosen tests: a tagged file may add a database to an untagged suite.
packages=$(grep -rlE --include='*_test.go' '^//go:build (.* )?integration' . | sed 's|/[^/]*$||' | sort -u)
# shellcheck disable=SC2086 # one word a package
go test -count=1 -tags integration -p 1 -timeout 15m $packages
