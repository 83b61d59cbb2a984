
# What is above leans on the bash-completion package. These stand in where it is absent, as on macOS.
__bnrun_init_completion()
{
    COMPREPLY=()
    local line=${COMP_LINE:0:COMP_POINT}
    IFS=$' \t' read -r -a words <<<"$line"
    [[ $line == *' ' ]] && words+=("")
    cword=$((${#words[@]} - 1))
    cur=${words[cword]}
}

# With no reply, bash offers every file.
__bnrun_files()
{
    if declare -F _filedir >/dev/null; then
        _filedir "$@"
    fi
}
