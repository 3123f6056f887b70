#!/bin/sh
# Fills in downline.1 from the commands' own --help. Usage: manual-page.sh DOWNLINE <IN >OUT
set -eu
downline=$1

# Help is paragraphs: the usage, some prose, "Flags:" and "Examples:".
# shellcheck disable=SC2016 # the backquotes are text
to_roff() {
    sed -e 's/\\/\\e/g' -e 's/-/\\-/g' -e "s/'/\\\\(aq/g" -e 's/`\([^`]*\)`/\\fB\1\\fR/g' |
        awk -v name="$1" '
        BEGIN { print ".SS " name; print ".nf"; part = "usage" }
        part == "usage" && /^$/ { print ".fi"; print ".PP"; part = "prose"; next }
        part == "usage" { print "\\fB" substr($0, 8) "\\fR"; next }
        /^Flags:$/ { part = "flags"; next }
        /^Examples:$/ { print ".PP"; print ".EX"; part = "examples"; next }
        /^$/ { next }
        part == "flags" {
            sub(/^ +/, "")
            gap = match($0, /  +/)
            printf ".TP\n\\fB%s\\fR\n\\&%s\n", substr($0, 1, gap - 1), substr($0, gap + RLENGTH)
            next
        }
        { print "\\&" $0 }
        END { print ".EE" }'
}

while IFS= read -r line; do
    if [ "$line" != @COMMANDS@ ]; then
        printf '%s\n' "$line"
        continue
    fi
    for command in $("$downline" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p'); do
        if help=$("$downline" "$command" --help); then
            printf '%s\n' "$help" | to_roff "$command"
        fi
    done
done | sed "s/@VERSION@/$("$downline" --version)/"
