#!/bin/bash
# The formats model, packets and moves side by side, on the tests' DOS programs.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"

if [ -z "${PAIRS:-}" ]; then
    PAIRS=$WORK/made
    for name in LINE.exe VARIABLE.exe SWAP.exe LINE.com; do
        pair=$PAIRS/test-${name,,}
        mkdir -p "$pair"
        cp "$BUILD/tests/dos/OLD.${name#*.}" "$pair/old"
        cp "$BUILD/tests/dos/$name" "$pair/new"
    done
fi
pairs_in "$PAIRS" |
    compare "xdelta3 zstd hdiffz zucchini" "format=model format=packets format=moves" -v sizes_only=1
