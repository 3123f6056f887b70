#!/bin/bash
# Holds opcode against xz with its x86 filter, and prints the table of docs/codecs.md.
# Usage: [SETTINGS='level=best method=conditional,order=2'] opcode_peers.sh PROGRAM...
set -eu -o pipefail
export LC_ALL=C
TIMEFORMAT='%U %S'
downline=${BUILD:-build}/downline
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
files=("$@")
every_setting='method=mixed level=fast level=best method=huffman method=pairing
    method=conditional,order=1 method=conditional,order=2 method=conditional,order=3'

# encode SETTING FILE, and decode SETTING FILE. The peer has the setting "xz".
encode() {
    if [ "$1" = xz ]; then
        xz -T1 --x86 --lzma2=preset=9e -c -- "$2"
    else
        local flags
        read -ra flags <<<"--set opcode.${1//,/ --set opcode.}"
        "$downline" encode --codec opcode "${flags[@]}" -- "$2"
    fi
}

decode() {
    if [ "$1" = xz ]; then xz -dc "$2"; else "$downline" decode "$2"; fi
}

# Prints a line a file: its size, the encoded size, and the user and system time of each direction.
measure() {
    for file in "${files[@]}"; do
        {
            time encode "$1" "$file" >"$work/encoded" 2>&3
            time decode "$1" "$work/encoded" >"$work/back" 2>&3
        } 3>&2 2>"$work/times"
        cmp -- "$file" "$work/back" >&2
        echo "$(wc -c <"$file") $(wc -c <"$work/encoded") $(tr '\n' ' ' <"$work/times")"
    done
}

# row NAME, from the lines of `measure`.
row() {
    paste - "$work/xz" | awk -v name="$1" '
        function speed(bytes, seconds) { return bytes / (seconds + 1e-4) / 1e6 }
        {
            share = $2 / $8
            shares += share; bytes += $1; encoding += $3 + $4; decoding += $5 + $6
            if (share > worst) worst = share
        }
        END {
            printf "| `%s` | %.3f | %.3f | %.1f | %.1f |\n", name, shares / NR, worst,
                speed(bytes, encoding), speed(bytes, decoding)
        }'
}

measure xz >"$work/xz"
echo "| Setting | Mean size, of xz's | Worst | Encode MB/s | Decode MB/s |"
echo "| --- | --- | --- | --- | --- |"
for setting in ${SETTINGS:-$every_setting}; do
    measure "$setting" >"$work/opcode"
    row "$setting" <"$work/opcode"
done
row 'xz --x86 --lzma2=preset=9e' <"$work/xz"
