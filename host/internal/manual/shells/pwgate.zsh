#compdef pwgate
# Completion of pwgate for zsh. Load it, after compinit, with: source <(pwgate completion zsh)

_pwgate() {
	local -a candidates
	local word help

	"${words[1]}" complete -- "${(@Q)words[2,CURRENT]}" 2>/dev/null |
		while IFS=$'\t' read -r word help; do
			candidates+=("${word//:/\\:}${help:+:$help}")
		done

	if (($#candidates)); then
		_describe pwgate candidates
	else
		compset -P '--[^=]#='
		_files
	fi
}

if [[ $funcstack[1] == _pwgate ]]; then
	_pwgate "$@"
else
	compdef _pwgate pwgate
fi
