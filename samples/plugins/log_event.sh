#!/bin/sh
# An event plugin: adds a line for each event to data/events.log in the home.
# A plugin runs in its own folder. No value of an event holds a line break.
set -eu
umask 077

request=$(cat)

# The value stays escaped as it came, so that it cannot break out of its quotes.
value() {
	printf '%s\n' "$request" | sed -n "s/^  \"$1\" = \"\(.*\)\"\$/\1/p"
}

printf '%s %s user="%s" address="%s" detail="%s"\n' \
	"$(value time)" "$(value event)" "$(value userid)" "$(value address)" "$(value detail)" >>../data/events.log
