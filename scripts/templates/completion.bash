# Bash completion for thrum. The program makes the candidates from its declarations.
_thrum() {
    mapfile -t COMPREPLY < <("$1" reference completion "${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null)
}
complete -o default -o bashdefault -F _thrum thrum
