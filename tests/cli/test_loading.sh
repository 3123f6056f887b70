#!/bin/sh
# Which plugins are loaded, which are not, and what is said about them.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"

# faulty FILE FLAGS...
faulty() {
    file=$1
    shift
    ${CC:-cc} -shared -fPIC -I"$ROOT/framework/include" "$@" "$ROOT/tests/cli/faulty_plugin.c" -o "$file"
}

mkdir extra
export DOWNLINE_PLUGIN_PATH=":$SCRATCH/extra"
seq 500 >text

refused() {
    expect 2 downline encode --codec faulty -o out text
    said "plugin 'faulty'"
    said "$1"
    said "searched $SCRATCH/extra, $(cd "$BUILD" && pwd -P)/plugins"
    absent out
}

faulty faulty.so -DMARKS_LOADING
refused "not installed"
absent loaded # the current folder is never searched

echo "not a shared object" >extra/faulty.so
refused "extra/faulty.so: file too short"
faulty extra/faulty.so -Ddownline_plugin=another_entry
refused "not a Downline plugin"
faulty extra/faulty.so -DNEEDS_HOST_SYMBOL
refused "undefined symbol: symbol_of_the_host"
faulty extra/faulty.so -DNAME='"other"'
refused "holds the plugin 'other'"
faulty extra/faulty.so -DABI=99
refused "ABI version 99"
expect 0 downline plugins
printed "packetize"
said "ABI version 99"

# A download file loads only what the local codec list allows, wherever it names the stage.
mv faulty.so extra
for list in faulty,rle-hasp rle-hasp,faulty; do
    downline encode --codec $list -o file.dl text
    rm loaded
    expect 1 downline decode --codec rle-hasp file.dl
    said "needs the stage faulty"
    expect 0 downline inspect file.dl
    absent loaded
done
downline decode file.dl | cmp - text

# A missing stage is never skipped. An INI may give its path.
mkdir "far away"
mv extra/faulty.so "far away"
expect 2 downline decode -o out file.dl
said "file.dl: plugin 'faulty' is not installed"
absent out
expect 0 downline inspect file.dl
printed "faulty, format version 1 (not installed)"
printf '[pipeline]\ncodec = rle-hasp, mine\n[mine]\nplugin = ./faulty.so\n' >"far away/a.ini"
downline decode -c "far away/a.ini" file.dl | cmp - text

# A stage that decodes wrongly is caught by diff's own check, and by the conformance suite.
faulty extra/mzhdr.so -DLOSES_DATA -DNAME='"mzhdr"'
expect 1 downline diff text text out
said "failed its own check"
absent out
# A failed check jumps past its own clean-up.
expect 1 env ASAN_OPTIONS=detect_leaks=0 downline-conformance extra/mzhdr.so
printed "DOES NOT CONFORM"
