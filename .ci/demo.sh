#!/bin/sh
# Judges a weak and a strong password against the sample home, and asks for suggestions.
set -eu

# A copy, because pwgate may write to a home's data folder.
home=$(mktemp -d)
trap 'rm -rf "$home"' EXIT
cp -R samples/home/. "$home"
export PWGATE_HOME="$home"

# judge PASSWORD CODE fails the demo unless pwgate exits with CODE.
judge() {
	printf "\n\$ echo '%s' | pwgate check --user jdoe --name 'Jane Doe'\n" "$1"
	code=0
	printf '%s\n' "$1" | bin/pwgate check --user jdoe --name 'Jane Doe' || code=$?
	if [ "$code" != "$2" ]; then
		echo "demo: pwgate exited with $code, not $2" >&2
		exit 1
	fi
}

echo 'Policy STAFF of samples/home: built-in rules, the passfilt plugin and a plugin in shell.'
judge "jane$(date +%Y)" 1
judge 'Plinth-cobalt-7-Marrow-gusty' 0

printf '\n$ pwgate generate -n 5\n'
bin/pwgate generate -n 5
