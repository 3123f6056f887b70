#!/bin/sh
# An installed copy, moved elsewhere, serves users, callers and plugin authors.
# shellcheck source=../cli/lib.sh
. "$(dirname "$0")/../cli/lib.sh"

[ -z "${SANITIZE:-}" ] || skip "the examples are not built with sanitizers"
PREFIX=${PREFIX:-/usr/local}

staged_make() {
    make -s -C "$ROOT" BUILD="$BUILD" PREFIX="$PREFIX" DESTDIR="$SCRATCH/stage d" "$@"
}

staged_make install
cp -a "stage d$PREFIX" moved
staged_make uninstall
[ -z "$(find "stage d" ! -type d -o -name downline)" ] || fail "uninstall left files"

PATH=$SCRATCH/moved/bin:${PATH#*:}
export PKG_CONFIG_PATH="$SCRATCH/moved/lib/pkgconfig" LD_LIBRARY_PATH="$SCRATCH/moved/lib"
cp "$BUILD/demo/old" "$BUILD/demo/new" "$ROOT"/examples/apply/* "$ROOT"/examples/plugin/* .

downline diff old new patch
downline check -c clean-line >/dev/null
downline host init store >/dev/null
expect 2 downline plugins nosuch
said "moved/lib/downline"

# Only public names are exported, and a plugin exports one.
for library in "-D moved/lib/libdownline.so" moved/lib/libdownline.a; do
    # shellcheck disable=SC2086
    nm -g --defined-only $library | awk 'NF == 3 { print $3 }' | sort >exported
    sed -n 's/^DLN_API.*[ *]\(dln_[a-z_]*\)(.*/\1/p' moved/include/downline/downline.h | sort >declared
    same exported declared
done
readelf -d moved/lib/libdownline.so | grep -qF '[libdownline.so.1]'
for plugin in moved/lib/downline/*.so; do
    [ "$(nm -gD --defined-only "$plugin" | cut -d ' ' -f 3)" = downline_plugin ] || fail "$plugin exports more"
done

# shellcheck disable=SC2046 # pkg-config prints lists of words
{
    ${CC:-cc} -Wall -Werror apply.c $(pkg-config --cflags --libs downline) -o apply
    ${CC:-cc} apply.c $(pkg-config --cflags --libs --static downline |
        sed 's/-ldownline/-l:libdownline.a/') -o moved/bin/apply-archive
    ${CC:-cc} -Wall -Werror -shared -fPIC stride.c $(pkg-config --cflags downline) -o stride.so
}
for program in ./apply apply-archive; do
    $program old patch result
    same result new
    expect 3 $program result patch result
    said "already is the new file"
done

downline encode -c stride.ini new | downline decode -c stride.ini | cmp - new
expect 0 downline-conformance ./stride.so
cp stride.so "$(pkg-config --variable=plugindir downline)"
expect 0 downline plugins
printed "stride "
seq 100 >numbers
expect 0 downline bench --min-time 0.001 --json numbers
printed "stride"

grep -q '^\.SS update' moved/share/man/man1/downline.1
if command -v mandoc >/dev/null; then
    mandoc -Tlint -Wwarning moved/share/man/man*/*
fi

# completes WORD...: prints what bash offers for the last word.
completes() {
    # shellcheck disable=SC2016
    expect 0 bash -c '. moved/share/bash-completion/completions/downline
        COMP_WORDS=(downline "$@") COMP_CWORD=$#
        _downline downline "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
        echo "${COMPREPLY[*]}"' bash "$@"
}
completes pa
printed patch
completes encode --ch
printed --channel
completes encode --channel packetize,cr
printed packetize,crc
completes send -c sec
printed secure
completes encode --set packetize.
printed packetize.size=
completes host en
printed enroll
