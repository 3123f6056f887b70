#!/bin/sh
# Patches made here apply with downline-apply: on this machine, on AArch64 and on 32-bit ARM.
# shellcheck source=../cli/lib.sh
. "$(dirname "$0")/../cli/lib.sh"

# The last pair is large enough for the paths that small programs do not take.
count=0
for pair in $SAMPLE_PAIRS "$BUILD/downline-conformance:$BUILD/downline"; do
    for level in fast default; do
        count=$((count + 1))
        mkdir "case$count"
        (cd "$ROOT" && cp "${pair%:*}" "$SCRATCH/case$count/old" && cp "${pair#*:}" "$SCRATCH/case$count/new")
        downline diff --set x86-exedelta.level=$level "case$count/old" "case$count/new" "case$count/patch"
    done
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
