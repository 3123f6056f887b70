#!/bin/sh
# With --raw, the zstd, xz and lz4 stages and the standard tools read each other's output.
# shellcheck source=tests/cli/lib.sh
. "$(dirname "$0")/lib.sh"

available() {
    [ -e "$BUILD/plugins/$1.so" ] && command -v "$1" >/dev/null
}

# exchange CODEC FILE [FLAG]...
exchange() {
    codec=$1 file=$2
    shift 2
    downline encode --raw --codec "$codec" "$@" -o ours "$file"
    "$codec" -dc <ours >back
    same "$file" back

    "$codec" -c <"$file" >theirs
    cat theirs ours >joined
    downline decode --raw --codec "$codec" -o back joined
    cat "$file" "$file" | same - back
}

refuses_damage() {
    head -c $(($(size_of ours) - 1)) ours >short
    expect 1 downline decode --raw --codec "$1" -o none short
    said "cut short"
    flip ours $(($(size_of ours) / 2))
    expect 1 downline decode --raw --codec "$1" -o none ours
    expect 1 downline decode --raw --codec "$1" -o none empty
    expect 1 downline decode --raw --codec "$1" -o none sample
    absent none
}

: >empty
{ seq 60000; noise 1 100000; } >sample
missing=
for codec in zstd xz lz4; do
    available "$codec" || { missing="$missing $codec"; continue; }
    exchange "$codec" empty
    exchange "$codec" sample --set "$codec.level=4"
    refuses_damage "$codec"
done

if available xz; then
    exchange xz "$BUILD/plugins/xz.so" --set xz.x86=yes
    xz --list --verbose --verbose ours | grep -q -e --x86 || fail "no x86 filter"
    xz -9 -c sample >large
    expect 1 downline decode --raw --codec xz --max-memory 8M -o none large
fi

if available zstd; then
    seq 500000 >long
    exchange zstd long
    seq 500000 | downline encode --raw --codec zstd | same - ours

    { echo inserted; cat sample; } >new
    downline encode --raw --codec zstd --old sample -o patch new
    [ "$(size_of patch)" -lt 1000 ] || fail "the old file was not used"
    zstd -qdc --patch-from=sample patch | same - new
    zstd -qqc --patch-from=sample new 2>/dev/null | downline decode --raw --codec zstd --old sample | same - new

    zstd -qc --long=28 <sample >wide
    expect 1 downline decode --raw --codec zstd -o none wide
    said window_log
    downline decode --raw --codec zstd --set zstd.window_log=28 wide | same - sample
    expect 1 downline decode --raw --codec zstd --set zstd.window_log=28 --max-memory 64M wide
    said memory
fi

[ -z "$missing" ] || skip "not installed:$missing"
