#!/bin/sh
# Runs the tests that need a real server or browser: those in files with the integration
# tag. Each starts what it needs in a temporary folder.
set -eu

sh .ci/need.sh postgresql slapd ldap-utils chromium fonts-dejavu-core \
	samba samba-ad-dc samba-ad-provision samba-dsdb-modules samba-vfs-modules python3-markdown \
	heimdal-kdc heimdal-clients zsh fish man-db

# Whole packages run, not chosen tests, and so do those whose tests import a tagged package:
# with the tag, storetest adds PostgreSQL to suites that have no tagged file of their own.
tagged=$(grep -rlE --include='*.go' '^//go:build (.* )?integration' . | sed 's|/[^/]*$||' | sort -u)
# shellcheck disable=SC2086 # one word a package
tagged=$(go list -tags integration $tagged)
packages=$(go list -tags integration -f '{{.ImportPath}} {{join .TestImports " "}} {{join .XTestImports " "}}' ./... |
	grep -F "$tagged" | cut -d ' ' -f 1)
# shellcheck disable=SC2086 # one word a package
go test -count=1 -tags integration -p 1 -timeout 15m $packages
