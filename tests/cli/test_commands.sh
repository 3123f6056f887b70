#!/bin/sh
# Flags, help, check, keygen, and behaviour on a terminal.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"

seq 2000 >text

expect 0 downline --version
printed "downline 1."
expect 2 downline
expect 2 downline pach
said "did you mean 'patch'?"
expect 2 downline encode --codek zstd
said "did you mean '--codec'?"
expect 2 downline patch text
said "Usage: downline patch"
expect 2 downline encode text
said "no pipeline"
expect 2 downline encode --codec rle-hasp --set rle-hsap.format=hasp text
said "did you mean 'rle-hasp'?"
expect 2 env DOWNLINE_CPU=avx3 downline check
for command in $(downline --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p'); do
    expect 0 downline "$command" --help
    printed "  downline $command"
done

# Flags override the INI, whose paths start at its own folder.
mkdir "café keys"
downline keygen aead -o "café keys/site.key"
[ "$(stat -c %a "café keys/site.key")" = 600 ] || fail "others can read the key"
expect 2 downline keygen aead -o "café keys/site.key"
said "exists"
cat >"café keys/site.ini" <<END
[pipeline]
codec   = runs
channel = packetize, aead
[runs]
plugin = rle-hasp.so
format = hasp
[aead]
key_file = "../café keys/site.key"
END
set -- -c "café keys/site.ini"
expect 0 downline encode "$@" --stats --set packetize.size=1k -otext.dl -- text
said "packets=9"
downline decode "$@" <text.dl | cmp - text
expect 1 downline decode text.dl
downline encode "$@" --channel= --set runs.format=ftp text >plain.dl
downline inspect plain.dl | grep -qx "stage: *rle-hasp, format version 1"

expect 0 downline check "$@"
printed "new -> runs -> [download file] -> packetize -> aead"
[ ! -s stderr ] || fail "a sound pipeline is warned of: $(cat stderr)"
expect 0 downline check "$@" --channel packetize,hamming,aead
said "error correction inside encryption"
downline keygen des-cbc -o des.key
expect 0 downline check --channel des-cbc --set des-cbc.key_file=des.key
said "encryption without authentication"
expect 2 downline check --channel aead
said "key_file"
echo "; nothing else" >lost.ini
expect 2 downline encode -c lost.ini text
said "lost.ini is empty"
expect 2 downline check -c noisy-lin
said "did you mean 'noisy-line'?"
expect 0 downline check -c noisy-line

# A stream comes out while it is still going in.
mkfifo in out
downline encode --raw --codec bus1553 --set bus1553.set_words=2 <in >out &
exec 3>in 4<out
printf abcd >&3
[ "$(timeout 20 head -c 2 <&4 | wc -c)" = 2 ] || fail "a set was held back"
exec 3>&-
wait

on_terminal() {
    script -qec "$1" /dev/null </dev/null
}

if on_terminal true >/dev/null 2>&1; then
    noise 1 100 | downline encode --codec rle-hasp >binary.dl
    for command in "encode --codec rle-hasp text" "diff text text -" "decode binary.dl"; do
        expect 2 on_terminal "downline $command"
        printed "not written to a terminal"
    done
    expect 2 on_terminal "downline decode"
    printed "not read from a terminal"
    expect 0 on_terminal "downline decode plain.dl"
    printed 2000
    expect 0 on_terminal "(echo; sleep 1; echo; sleep 1) | downline encode --codec rle-hasp -o slow.dl"
    printed "encode  "
fi
