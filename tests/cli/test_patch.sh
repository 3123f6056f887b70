#!/bin/sh
# diff and patch, as users run them.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"

cp "$BUILD/demo/old" "$BUILD/demo/new" .

expect 0 downline diff old new patch
[ -z "$(cat stdout stderr)" ] || fail "diff is not silent"
expect 0 downline inspect patch
printed "x86-exedelta, format version 1"
printed "old file:  $(size_of old) bytes"

(umask 077 && downline patch old patch result)
same result new
[ "$(stat -c %a result)" = "$(stat -c %a old)" ] || fail "the permissions are lost"
./result | grep -q "units 2.0"

# In place, and through a symbolic link, which stays one.
cp old app
ln -s app current
downline patch current patch current
same app new
[ -L current ] || fail "the link was replaced"
expect 3 downline patch app patch app
said "app already is the new file"

cp old altered
flip altered 3000
expect 3 downline patch altered patch out
said "altered: wrong old file"
absent out

head -c -3 patch >short
echo kept >out
expect 1 downline patch old short out
said "short: "
[ "$(cat out)" = kept ] || fail "a failure changed the output"

# Names, times, pipes, threads and vectors do not change a patch.
mkfifo fifo
cp old "an other"
touch -d 2001-01-01 "an other"
cat new >fifo &
DOWNLINE_CPU=none DOWNLINE_THREADS=1 downline diff "an other" fifo - | cmp - patch
cat patch >fifo &
downline patch old - - <fifo | cmp - new
cat old >fifo &
downline patch fifo patch /dev/stdout | cmp - new
expect 2 downline patch - - out
said "only one file"

# Tiny files, and files that only look like programs or archives.
printf '' >empty
printf a >one
printf '\177ELF' >four
head -c 1000 new >stump
gzip <new >new.gz
for from in empty one four stump; do
    for to in empty one four stump new.gz; do
        downline diff $from $to p
        downline patch $from p out
        same out $to
    done
done

expect 2 downline diff old new old
said "old is an input"
same old "$BUILD/demo/old"
expect 2 downline diff . new p
said "is a folder"
expect 4 downline diff old missing p
said "cannot open missing: No such file"
expect 1 downline patch old new out
said "new: not a download file"
expect 1 downline patch --max-output 1k old patch out
said "the limit is 1.0 KiB"
