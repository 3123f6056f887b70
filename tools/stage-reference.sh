#!/bin/sh
# Prints docs/stages.md from the plugins' own tables. Usage: stage-reference.sh DOWNLINE
set -eu
downline=$1
root=$(dirname "$0")/..
unset DOWNLINE_PLUGIN_PATH

cat <<'END'
# Stage reference

<!-- Written by `make docs`; a test fails if it differs from the plugins. -->

`downline plugins NAME` prints the same. An option marked † changes the encoded data of a codec
stage: the download file records it, so the decoder need not be told. Channel stages need the same
options at both ends.

| Stage | List | What it does |
| --- | --- | --- |
END
"$downline" plugins | sed 's/^\([^ ]*\) *\([^ ]*\) *\(.*\)/| [\1](#\1) | \2 | \3 |/'

for name in $("$downline" plugins | cut -d ' ' -f 1); do
    printf '\n## %s\n\n' "$name"
    "$downline" plugins "$name" | sed 's/|/\\|/g' | awk '
        NR == 1 { next }
        NR == 2 { sub(/^ +/, ""); print toupper(substr($0, 1, 1)) substr($0, 2) "."; next }
        /^  Warning: / { print "\n**Warning:** " substr($0, 12); next }
        /^Options:/ { print "\n| Option | Values | Default | Meaning |\n| --- | --- | --- | --- |"; next }
        /^Counters:/ { print "\n| Counter | Meaning |\n| --- | --- |"; counters = 1; next }
        /^$/ { next }
        counters { name = $1; sub(/^ +[^ ]+ +/, ""); print "| `" name "` | " $0 " |"; next }
        /^      / { sub(/^ +/, ""); print $0 " |"; next }
        {
            name = $1
            mark = sub(/  \[format\]$/, "") ? " †" : ""
            usual = match($0, /  \(default: .*\)$/) ? substr($0, RSTART + 12, RLENGTH - 13) : ""
            sub(/  \(default: .*\)$/, "")
            sub(/^[^=]*= /, "")
            printf "| `%s`%s | %s | %s | ", name, mark, $0, usual
        }'
    if [ -e "$root/plugins/$name/FORMAT.md" ]; then
        printf '\nFormat: [plugins/%s/FORMAT.md](../plugins/%s/FORMAT.md)\n' "$name" "$name"
    fi
done
