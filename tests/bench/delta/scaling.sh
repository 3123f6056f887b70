#!/bin/bash
# How time and memory grow on the data that makes matchers slow. SIZES lists megabytes, and MEMORY is
# the value of the `memory` option for one more row.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"

for kind in zeros periodic blocks noise; do
    is_chosen $kind || continue
    for megabytes in ${SIZES:-10 100}; do
        echo "measuring $kind, $megabytes MB" >&2
        "$BUILD/tests/bench/delta/make_pair" $kind "$megabytes" "$WORK/old" "$WORK/new"
        for setting in $(level_settings) "memory=${MEMORY:-32m}"; do
            result=$(measure "$WORK" "$setting")
            echo "$kind $setting $megabytes $result"
        done
    done
done >"$WORK/records"

awk '
    function growth(step, time) {
        if (!(($1, $2, step) in first))
            first[$1, $2, step] = time / $3
        return sprintf("%.2f | %.2f", time / 1e6, time / $3 / first[$1, $2, step])
    }
    BEGIN {
        print "| Data | Setting | MB | Patch bytes | Diff s | Growth | Diff MiB | Patch s | Growth | Patch MiB |"
        print "| --- | --- | ---: | ---: | ---: | ---: | ---: | ---: | ---: | ---: |"
    }
    {
        printf "| %s | `%s` | %d | %d | %s | %d | %s | %d |\n", $1, $2, $3, $4,
            growth("diff", $5), $6 / 1024, growth("patch", $7), $8 / 1024
    }
    END {
        print "\nGrowth is the wall time a byte against that of the first size; 1 is linear. Memory is"
        print "the peak resident size, mapped files included."
    }' "$WORK/records"
