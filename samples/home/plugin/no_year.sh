#!/bin/sh
# A strength plugin in POSIX shell: the password must not contain the current year.
#
# To make your own, change the rule, its text and check(). Keep the password in shell
# variables and test it with "case": other users can read a command's arguments.
set -eu

rule=NO_YEAR
text='not contain the current year' # completes "The password must ..."; no " or \

check() {
	year=$(date +%Y) || refuse 'could not tell the year'
	case $password in
	*"$year"*) return 1 ;;
	esac
}

# The rest speaks the protocol, and is the same for any rule.

LC_ALL=C
newline='
'
unset rest token key password # so that none is exported, whatever the environment holds
rest=

refuse() {
	printf '"" "" = {\n  "errmsg" = "%s"\n  "retval" = "2"\n}\n' "$1"
	exit 2
}

# fill keeps unread text in $rest.
fill() {
	[ -z "$rest" ] || return 0
	IFS= read -r rest || [ -n "$rest" ] || refuse 'the request ends before its group closes'
	rest=$rest$newline
}

# read_string moves a quoted string from $rest to $token. It may span lines, and its only
# escapes are \\ and \".
read_string() {
	rest=${rest#?} token=
	while fill; do
		plain=${rest%%[\"\\]*}
		token=$token$plain rest=${rest#"$plain"}
		case $rest in
		\"*) rest=${rest#?} && return ;;
		\\\"*) token=$token\" rest=${rest#??} ;;
		\\\\*) token=$token\\ rest=${rest#??} ;;
		\\*) token=$token\\ rest=${rest#?} ;;
		esac
	done
}

# read_token sets $kind to string, open, close or equals.
read_token() {
	while fill; do
		case $rest in
		\"*) kind=string && read_string && return ;;
		\{*) kind=open rest=${rest#?} && return ;;
		\}*) kind=close rest=${rest#?} && return ;;
		=*) kind=equals rest=${rest#?} && return ;;
		\#*) rest= ;;
		[[:space:]]*) rest=${rest#?} ;;
		*) refuse 'the request is not KVGroup V1' ;;
		esac
	done
}

# read_request sets $call, $password and $passwords, the number of them. Pairs in nested
# groups belong to something else, whatever their keys.
read_request() {
	read_token
	call=${token-} passwords=0 depth=0 key=
	while previous=$kind && read_token; do
		case $depth:$previous:$kind in
		1:*:close) return ;;
		*:open) depth=$((depth + 1)) ;;
		*:close) depth=$((depth - 1)) ;;
		1:equals:string) [ "$key" != password ] || { password=$token passwords=$((passwords + 1)); } ;;
		*:string) key=$token ;;
		esac
	done
}

reply() {
	printf '"" "" = {\n'
	while [ $# -gt 1 ]; do
		printf '  "%s" "%s" = { "%s" = "%s" }\n' "$1" "$1" "$rule" "$2"
		shift 2
	done
	printf '  "retval" = "%s"\n}\n' "$1"
}

read_request
case $call:$passwords in
show_rules:*) reply rules "$text" 0 ;;
pwcheck:1) if check; then reply results true 0; else reply results false errmsgs "$text" 1; fi ;;
pwcheck:*) refuse 'a pwcheck needs exactly one password' ;;
*) refuse 'expected show_rules or pwcheck' ;;
esac
