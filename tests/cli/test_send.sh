#!/bin/sh
# send and receive over loopback TCP and over pipes, with the ready pipelines.
# shellcheck source=tests/cli/lib.sh
. "$(dirname "$0")/lib.sh"

# listen ARGUMENT...: starts a receiver, and sets LINE to its address.
listen() {
    rm -f heard
    mkfifo heard
    downline receive --line listen:127.0.0.1:0 --wait 60 "$@" 2>heard &
    receiver=$!
    exec 3<heard
    read -r _ _ _ port <&3
    LINE=tcp:127.0.0.1:$port
}

# receiver_exits STATUS: what it printed is then in ./stderr.
receiver_exits() {
    cat <&3 >stderr
    got=0
    wait "$receiver" || got=$?
    [ "$got" = "$1" ] || fail "receive exited with $got, not $1: $(cat stderr)"
}

noise 1 50000 >old
{ noise 2 300 && cat old; } >new
chmod 755 old

listen -o out
expect 0 downline send --line "$LINE" new
said goodput
receiver_exits 0
said "corrected errors 0, retransmissions 0"
same new out
absent out.downline-part

# A signed and encrypted patch; the receiver has only the public key.
cp "$ROOT/conf/secure.ini" "$ROOT/conf/report.ini" .
downline keygen aead -o site.key
downline keygen sign -o sign.key
listen -c secure.ini --set sign.key_file=sign.key.pub --old old -o patched
expect 0 downline send -c secure.ini --line "$LINE" --old old new
receiver_exits 0
same new patched
[ -x patched ] || fail "the patched file lost its mode"

# The sender fails as the receiver does.
noise 3 50000 >other
listen -c secure.ini --old other -o unmade
expect 3 downline send -c secure.ini --line "$LINE" --old old new
said "the receiver failed"
receiver_exits 3

downline keygen aead -o wrong.key
listen -c secure.ini --set aead.key_file=wrong.key --old old -o unmade
expect 1 downline send -c secure.ini --line "$LINE" --old old new
receiver_exits 1
said "the key is wrong"
absent unmade
absent unmade.downline-part

expect 0 downline check -c secure.ini
if grep -q warning stdout stderr; then fail "secure.ini draws a warning"; fi

# The report's pipeline, over standard input and output.
rm site.key
downline keygen des-cbc -o site.key
expect 0 downline check -c report.ini
cat stdout >>stderr
said "DES is broken"
said "error correction inside encryption"
said "encryption without authentication"
mkfifo there back
downline receive -c report.ini --line - --old old -o piped <there >back 2>log &
downline send -c report.ini --line - --old old new >there <back 2>log2
wait $!
same new piped

# Mistakes show before any waiting.
expect 2 downline send new
said "--line is needed"
expect 2 downline send --line old new
said "not a tty"
expect 2 downline send --line tcp:127.0.0.1 new
expect 2 downline send --line - -
expect 2 downline send --channel crc --line - new
said "must end with link"
expect 2 downline receive --channel aead,link --line listen:127.0.0.1:0 -o out
said "key_file is not set"
expect 4 downline receive --line listen:127.0.0.1:0 -o nowhere/out
expect 4 downline send --line - new </dev/null
said "closed the line"
