# Completion of pwgate for fish. Load it with: pwgate completion fish | source

function __pwgate_complete
    set -l words (commandline -opc)
    set -l current (commandline -ct)
    set -l candidates ($words[1] complete -- $words[2..] "$current" 2>/dev/null)
    if set -q candidates[1]
        printf '%s\n' $candidates
    else
        __fish_complete_path (string replace -r -- '^--[^=]*=' '' "$current")
    end
end

complete -c pwgate -f -a '(__pwgate_complete)'
