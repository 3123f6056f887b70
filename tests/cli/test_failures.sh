#!/bin/sh
# A full disk, a closed pipe, a signal and a shrinking file: a message, and no stray file.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"

seq 200000 >text
downline encode --codec rle-hasp -o text.dl text
mkdir out
mkfifo fifo

left_nothing() {
    [ -z "$(ls -A out)" ] || fail "left behind: $(ls -A out)"
}

expect 4 downline decode -o /dev/full text.dl
said "cannot write /dev/full: No space left on device"
expect 4 sh -c 'downline plugins >/dev/full'
said "cannot write standard output"
expect 4 sh -c 'ulimit -f 100; exec downline decode -o out/text text.dl'
said "cannot write out/text: File too large"
left_nothing
expect 4 downline decode -o nowhere/text text.dl
said "cannot create nowhere/text"

{ downline decode text.dl 2>stderr || echo $? >status; } | head -c 1 >/dev/null
[ "$(cat status)" = 4 ] || fail "a closed pipe gave $(cat status)"
said "Broken pipe"

# start COMMAND...: runs it on ./fifo, and returns once it has opened that. Descriptor 3 feeds it.
start() {
    "$@" 2>stderr &
    pid=$!
    exec 3>fifo
}

finish() {
    exec 3>&-
    got=0
    wait $pid || got=$?
    [ $got = "$1" ] || fail "the status is $got, not $1: $(cat stderr)"
    left_nothing
}

start downline encode --codec rle-hasp -o out/text.dl fifo
cat text >&3
kill -TERM $pid
finish 143
said "interrupted"

start downline encode --codec rle-hasp -o out/text.dl fifo
cat text >&3
kill -KILL $pid
finish 137

cp text old
downline diff old text.dl patch
for size in 1000 $(($(size_of text) - 1)); do
    cp text old
    start downline patch old fifo out/new
    truncate -s "$size" old
    cat patch >&3 || true
    finish 4
    said "shrank"
done

# Only this order survives a loss of power.
if [ -z "${SANITIZE:-}" ] && strace -o /dev/null true 2>/dev/null; then
    strace -o calls -e trace=fsync,rename,renameat,renameat2 downline decode -o out/text text.dl
    order=$(sed -n 's/^\(fsync\|rename\).*/\1/p' calls | xargs)
    [ "$order" = "fsync rename fsync" ] || fail "the order is $order"
fi
