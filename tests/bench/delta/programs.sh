#!/bin/bash
# Patches between releases of real programs, at each level and by each peer.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=releases.sh
. "$HERE/releases.sh"

if [ -n "${PAIRS:-}" ]; then
    pairs_in "$PAIRS"
else
    releases elf arm pe go rebuild large
fi | compare "xdelta3 zstd hdiffz zucchini" "$(level_settings)"
