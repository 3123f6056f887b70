#!/bin/sh
# Every golden file still decodes to what it was made from, and every plugin has one.
# shellcheck source=../cli/lib.sh
. "$(dirname "$0")/../cli/lib.sh"
# shellcheck source=rows.sh
. "$ROOT/tests/golden/rows.sh"

decode_if_made() {
    if [ -e "$GOLDEN/files/$1.dl" ]; then decode_row "$@"; else echo "$1" >>unmade; fi
}

for cpu in "" none; do
    export DOWNLINE_CPU="$cpu"
    each_row decode_if_made
    sha256sum --check --quiet --strict "$GOLDEN/SHA256SUMS"
done

for plugin in $(downline plugins | cut -d ' ' -f 1); do
    grep -Eq -- "--(codec|channel) ([^ ]*,)?$plugin(,| |\$)" "$GOLDEN/manifest" ||
        fail "$plugin has no row in the manifest"
done
[ ! -e unmade ] || skip "the rest passed, but $(sort -u unmade | wc -l) rows await 'make golden'"
