# Completion of pwgate for bash. Load it with: source <(pwgate completion bash)

_pwgate() {
	local -a words=()
	local word previous= kept=

	# Bash breaks --flag=value into three words; pwgate wants one.
	for word in "${COMP_WORDS[@]:1:COMP_CWORD}"; do
		if [[ ${#words[@]} -gt 0 && ($word == = || $previous == =) ]]; then
			words[${#words[@]} - 1]+=$word
		else
			words+=("$word")
		fi
		previous=$word
	done

	# And it replaces only what follows the equals sign.
	word=${words[${#words[@]} - 1]}
	[[ $word != *=* || $COMP_WORDBREAKS != *=* ]] || kept=${word%=*}=

	COMPREPLY=()
	while IFS=$'\t' read -r word _; do
		printf -v word %q "${word#"$kept"}"
		COMPREPLY+=("$word")
	done < <("${COMP_WORDS[0]}" complete -- "${words[@]}" 2>/dev/null)
}

complete -o default -F _pwgate pwgate
