#!/bin/sh
# Every plugin that was built conforms.
set -eu
for pair in ${SAMPLE_PAIRS:-}; do
    set -- "$@" --sample "$pair"
done
"${BUILD:-build}/downline-conformance" "$@"
