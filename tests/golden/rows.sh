# shellcheck shell=sh
# Reads the manifest. Sourced after ../cli/lib.sh: rows are decoded into the scratch folder, each
# under its name, so that a later row can give an earlier one as its old file.

GOLDEN=$ROOT/tests/golden
ln -s "$GOLDEN/keys" keys

# each_row FUNCTION calls FUNCTION NAME INPUT COMMON-FLAGS ENCODING-FLAGS.
each_row() {
    sed -e '/^#/d' -e '/^$/d' -e 's,$, / ,' "$GOLDEN/manifest" | while read -r name input flags; do
        flags=" $flags "
        encoding=" ${flags#* / } "
        "$1" "$name" "$input" "${flags%% / *}" "${encoding%% / *}"
    done
}

decode_row() {
    # shellcheck disable=SC2086 # a list of flags
    downline decode $3 -o "$1" "$GOLDEN/files/$1.dl"
}
