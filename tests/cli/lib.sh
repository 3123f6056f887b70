# shellcheck shell=sh
# Sourced by each command-line test, which then runs in an empty scratch folder with the built
# downline first in PATH. ROOT is the source tree and BUILD the build folder. Any failing command
# fails the test.
set -eu

ROOT=$(cd "$(dirname "$0")/../.." && pwd)
BUILD=${BUILD:-$ROOT/build}
PATH=$BUILD:$PATH
unset DOWNLINE_PLUGIN_PATH
SCRATCH=$(mktemp -d)
trap 'rm -rf "$SCRATCH"' EXIT
cd "$SCRATCH"

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

skip() {
    echo "$*"
    exit 77
}

# expect STATUS COMMAND...: the command exits so. What it printed is in ./stdout and ./stderr.
expect() {
    wanted=$1
    shift
    got=0
    "$@" >stdout 2>stderr || got=$?
    [ "$got" = "$wanted" ] || fail "'$*' exited with $got, not $wanted: $(cat stderr)"
}

# said TEXT, printed TEXT: the last expected command wrote TEXT to standard error, or output.
said() {
    grep -qF -- "$1" stderr || fail "no '$1' in: $(cat stderr)"
}

printed() {
    grep -qF -- "$1" stdout || fail "no '$1' in: $(cat stdout)"
}

same() {
    cmp "$1" "$2" || fail "$1 and $2 differ"
}

absent() {
    [ ! -e "$1" ] || fail "$1 exists"
}

size_of() {
    wc -c <"$1"
}

# noise SEED SIZE: bytes that do not compress, the same on every run.
noise() {
    LC_ALL=C awk -v x="$1" -v n="$2" 'BEGIN {
        for (x += 12345; n-- > 0;) { x = x * 48271 % 2147483647; printf "%c", int(x / 256) % 256 }
    }'
}

# flip FILE OFFSET: inverts the lowest bit of one byte.
flip() {
    byte=$(od -An -tu1 -j "$2" -N 1 "$1")
    printf '%b' "\\0$(printf %o $((byte ^ 1)))" | dd of="$1" bs=1 seek="$2" conv=notrunc status=none
}
