#!/bin/bash
# Holds opcode against xz with its x86 filter: sizes, and speeds by CPU time.
# Usage: [SETTINGS='method=conditional order=2'] opcode_peers.sh PROGRAM...
set -eu
export LC_ALL=C
TIMEFORMAT='%U %S'
downline=${BUILD:-build}/downline
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
settings=()
for setting in ${SETTINGS:-}; do
    settings+=(--set "opcode.$setting")
done

for file; do
    {
        time xz -T1 --x86 --lzma2=preset=9e -c "$file" >"$work/xz"
        time "$downline" encode --codec opcode "${settings[@]}" "$file" >"$work/opcode"
        time "$downline" decode "$work/opcode" >"$work/back"
    } 2>"$work/times"
    cmp "$file" "$work/back"
    echo "$(wc -c <"$file") $(wc -c <"$work/xz") $(wc -c <"$work/opcode")" \
        "$(tr '\n' ' ' <"$work/times") $file"
done | awk -v expected=$# '
    function row(bytes, share, xz, encode, decode, name) {
        printf "%9d %6.3f %7.2f %7.2f %7.2f  %s\n", bytes, share, bytes / xz / 1e6,
            bytes / encode / 1e6, bytes / decode / 1e6, name
    }
    BEGIN { print "    bytes  of xz    MB/s: xz, encode, decode" }
    {
        row($1, $3 / $2, $4 + $5, $6 + $7, $8 + $9, $10)
        bytes += $1; shares += $3 / $2; xz += $4 + $5; encode += $6 + $7; decode += $8 + $9
    }
    END {
        if (NR != expected) exit 1
        row(bytes, shares / NR, xz, encode, decode, "all")
    }'
