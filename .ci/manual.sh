#!/bin/sh
# manual.sh PWGATE SHARE writes the man page and the completions that the executable
# PWGATE prints into the folder SHARE, laid out like /usr/local/share.
set -eu
umask 022

pwgate=$1 share=$2

write() {
	file=$share/$1
	shift
	mkdir -p "$(dirname "$file")"
	"$pwgate" "$@" >"$file"
}

write man/man1/pwgate.1 man
write bash-completion/completions/pwgate completion bash
write zsh/site-functions/_pwgate completion zsh
write fish/vendor_completions.d/pwgate.fish completion fish
