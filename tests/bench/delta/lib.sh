# shellcheck shell=bash
# What the delta's benchmarks share. mk/delta.mk describes their variables.
set -euo pipefail
shopt -s inherit_errexit
export LC_ALL=C

HERE=$(cd "$(dirname "$0")" && pwd)
BUILD=${BUILD:-$PWD/build}
CACHE=${CACHE:-$BUILD/bench/delta}
LEVELS=${LEVELS:-fast default best}
WORK=$(mktemp -d)
trap 'rm -rf "$WORK"' EXIT
mkdir -p "$CACHE/pairs" "$CACHE/peers"

die() {
    echo "$*" >&2
    exit 1
}

GNU_TIME=$(type -P time) || die "GNU time is missing: install the package 'time'"

starts_with() {
    local prefix
    for prefix in "${@:2}"; do
        [[ $1 == "$prefix"* ]] && return
    done
    return 1
}

is_chosen() {
    # shellcheck disable=SC2086 # a list
    [ -z "${ONLY:-}" ] || starts_with "$1" $ONLY
}

# pairs_in FOLDER: prints its chosen subfolders.
pairs_in() {
    local pair
    for pair in "$1"/*; do
        if [ -f "$pair/old" ] && is_chosen "${pair##*/}"; then
            echo "$pair"
        fi
    done
}

size_of() {
    wc -c <"$1"
}

# timed OUTPUT COMMAND...: prints the best wall time of $runs, in microseconds, and the peak KiB.
timed() {
    local run start spent best=
    for ((run = 0; run < runs; run++)); do
        rm -f "$1"
        start=${EPOCHREALTIME/./}
        "$GNU_TIME" -f %M -o "$WORK/peak" "${@:2}" >"$WORK/log" 2>&1 </dev/null ||
            die "${*:2} failed: $(cat "$WORK/log")"
        spent=$((${EPOCHREALTIME/./} - start))
        best=$((${best:-spent} < spent ? ${best:-spent} : spent))
    done
    echo "$best $(cat "$WORK/peak")"
}

# measure PAIR TOOL [RUNS]: makes a patch, applies it and compares. Prints the patch's size, then the
# time and memory of each step. TOOL is a peer, or settings of x86-exedelta, such as level=fast.
measure() {
    local old=$1/old new=$1/new patch=$WORK/patch out=$WORK/out make apply made applied setting
    local runs=${3:-$(($(size_of "$new") < 20000000 ? 3 : 1))}
    case $2 in
    bsdiff)
        make=(bsdiff "$old" "$new" "$patch")
        apply=(bspatch "$old" "$out" "$patch")
        ;;
    xdelta3)
        make=(xdelta3 -9 -S lzma -A -B 268435456 -s "$old" "$new" "$patch")
        apply=(xdelta3 -d -B 268435456 -s "$old" "$patch" "$out")
        ;;
    zstd | zstd-19)
        make=(zstd -19 --patch-from="$old" "$new" -o "$patch")
        [ "$2" = zstd-19 ] || make+=(--ultra -22 --long=28)
        apply=(zstd -d --long=28 --patch-from="$old" "$patch" -o "$out")
        ;;
    hdiffz)
        make=(hdiffz -p-1 -m-4 -block-0 -SD-64m -c-lzma-9-64m "$old" "$new" "$patch")
        apply=(hpatchz "$old" "$patch" "$out")
        ;;
    zucchini)
        make=(zucchini -gen "$old" "$new" "$patch")
        apply=(zucchini -apply "$old" "$patch" "$out")
        ;;
    *)
        make=("$BUILD/downline" diff "$old" "$new" "$patch")
        for setting in $2; do
            make+=(--set "x86-exedelta.$setting")
        done
        apply=("$BUILD/downline" patch "$old" "$patch" "$out")
        ;;
    esac
    made=$(timed "$patch" "${make[@]}")
    applied=$(timed "$out" "${apply[@]}")
    cmp -s "$new" "$out" || die "$2 does not rebuild $new"
    if [ "$2" = zucchini ]; then # it leaves compression to its caller
        xz --format=lzma -9e <"$patch" >"$out" && mv "$out" "$patch"
    fi
    echo "$(size_of "$patch") $made $applied"
}

# peer_sizes PAIR PEER...: prints a record for each peer that is installed, or was when last run.
peer_sizes() {
    local peer kept result digest
    digest=$(cat "$1/old" "$1/new" | sha256sum)
    for peer in "${@:2}"; do
        kept=$CACHE/peers/${digest:0:16}.$peer
        if [ ! -s "$kept" ] && command -v "${peer%-*}" >/dev/null; then
            result=$(measure "$1" "$peer" 1)
            echo "${result%% *}" >"$kept"
        fi
        if [ -s "$kept" ]; then
            echo "peer $peer $(cat "$kept")"
        fi
    done
}

# records PEERS SETTINGS, with folders on standard input: what table.awk reads. Times are never kept,
# so bsdiff, which is their yardstick, runs every time.
records() {
    local pair setting result
    while read -r pair; do
        echo "measuring ${pair##*/}" >&2
        echo "pair ${pair##*/} $(size_of "$pair/new")"
        if command -v bsdiff >/dev/null; then
            result=$(measure "$pair" bsdiff)
            echo "peer bsdiff $result"
        fi
        # shellcheck disable=SC2086 # a list
        peer_sizes "$pair" $1
        for setting in $2; do
            result=$(measure "$pair" "$setting")
            echo "downline ${setting#*=} $result"
        done
    done
}

level_settings() {
    # shellcheck disable=SC2086 # a list
    printf 'level=%s ' $LEVELS
}

# compare PEERS SETTINGS [AWK-FLAG]..., with folders on standard input: prints the table.
compare() {
    cat >"$WORK/pairs"
    [ -s "$WORK/pairs" ] || die "there is no pair to measure"
    records "$1" "$2" <"$WORK/pairs" >"$WORK/records"
    awk "${@:3}" -f "$HERE/table.awk" "$WORK/records"
}
