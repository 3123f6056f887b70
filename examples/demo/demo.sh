#!/bin/sh
# Turns version 1 of a program into version 2. Usage: demo.sh BUILD
set -eu
downline=$1/downline
dir=$1/demo

show() {
    printf '\n$ %s\n' "$*"
    "$@"
}

show "$dir/old"
show "$downline" diff "$dir/old" "$dir/new" "$dir/patch"
show "$downline" patch "$dir/old" "$dir/patch" "$dir/patched"
show "$dir/patched"
cmp "$dir/new" "$dir/patched"

echo
printf '%8d bytes  the new program\n' "$(wc -c <"$dir/new")"
printf '%8d bytes  the same after gzip -9\n' "$(gzip -9 <"$dir/new" | wc -c)"
printf '%8d bytes  the patch, which rebuilt it exactly\n' "$(wc -c <"$dir/patch")"
