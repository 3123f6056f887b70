#!/bin/sh
# Writes the manifest's files that do not exist yet. One that exists is a promise, and stays.
# shellcheck source=../cli/lib.sh
. "$(dirname "$0")/../cli/lib.sh"
# shellcheck source=rows.sh
. "$ROOT/tests/golden/rows.sh"

report() {
    seq "$@" | awk '{ printf "%-8s%12d %20s%s\n", "ITEM" $1, $1 * $1 * 37, "", $1 % 7 ? "" : "********" }'
}

# Programs differ with the compiler that made them, so what counts afterwards is SHA256SUMS.
make_input() {
    case $1 in
    short) seq 100 ;;
    text) report 60 ;;
    edited) report 20 70 && noise 1 600 && report 3 15 | tr 7 x ;;
    repeats) noise 2 700 && report 90 && noise 2 700 && report 30 90 | tr 4 x && head -c 9000 /dev/zero ;;
    words) # sets of 32 words: zeros, constants and a counter; then an odd byte
        LC_ALL=C awk 'BEGIN {
            for (i = 0; i < 1000; i++)
                printf "%c%c", i % 32 < 9 ? 0 : i % 32 / 4, i % 32 == 20 ? i / 32 : i % 32 < 9 ? 0 : 7
            printf "!"
        }' ;;
    *.exe | *.com) cat "$BUILD/tests/dos/$1" ;;
    *) cat "$BUILD/tests/programs/$1" ;;
    esac
}

add() {
    if [ ! -e "$GOLDEN/files/$1.dl" ]; then
        make_input "$2" >"$1"
        # shellcheck disable=SC2086 # lists of flags
        downline encode $3 $4 -o "$GOLDEN/files/$1.dl" "$1"
        { awk -v name="$1" '$2 != name' "$GOLDEN/SHA256SUMS" && sha256sum "$1"; } >sums
        LC_ALL=C sort -k 2 sums >"$GOLDEN/SHA256SUMS"
        echo "added $1"
    fi
    decode_row "$@"
}

each_row add
