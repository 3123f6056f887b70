#!/bin/sh
# Patches made here apply with downline-apply: on this machine, on AArch64 and on 32-bit ARM.
# shellcheck source=../cli/lib.sh
. "$(dirname "$0")/../cli/lib.sh"

count=0

# add_case OLD NEW SETTING
add_case() {
    count=$((count + 1))
    mkdir case$count
    cp "$1" case$count/old
    cp "$2" case$count/new
    downline diff --set "x86-exedelta.$3" "$1" "$2" case$count/patch
}

for old in "$BUILD"/tests/programs/*.old; do
    add_case "$old" "${old%old}new" level=default
done
for format in model packets moves; do
    add_case "$BUILD/tests/dos/OLD.exe" "$BUILD/tests/dos/SWAP.exe" format=$format
done

# Large enough for the paths that small programs do not take.
strip -o small "$BUILD/downline"
strip -o large "$BUILD/downline-host"
for level in fast default best; do
    add_case small large level=$level
done
downline encode --codec rle-hasp -o foreign case1/new

applies_all() {
    for case in case*; do
        "$@" "$case/old" "$case/patch" result
        same result "$case/new"
    done
    expect 3 "$@" case1/new case1/patch result
    expect 2 "$@" case1/old foreign result
    said "needs the stage rle-hasp"
}

! readelf -l "$BUILD/downline-apply" | grep -q INTERP || fail "downline-apply is not static"
applies_all "$BUILD/downline-apply"
applies_all qemu-aarch64 "$BUILD/aarch64-linux-gnu/downline-apply"
applies_all qemu-arm "$BUILD/arm-linux-gnueabihf/downline-apply"
