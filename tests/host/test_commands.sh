#!/bin/sh
# `host` and `update` as an operator uses them.
# shellcheck source=tests/host/lib.sh
. "$(dirname "$0")/lib.sh"

has_mode() {
    [ "$(stat -c %a "$1")" = "$2" ] || fail "$1 has mode $(stat -c %a "$1"), not $2"
}

# The store is plain files, and its secrets are private.
same v2 "store/releases/$(sha256sum v2 | cut -c 1-64)"
enroll a v1 --group shops
has_mode a.ini 600
has_mode store/host.key 600
in_state a "never seen"

# Mistakes are refused, and change nothing.
expect 2 downline host init store
said "not empty"
expect 2 downline host status nowhere
said "not a store"
expect 2 downline host enrol store b
said "did you mean 'enroll'"
expect 2 downline host enroll store a -o again.ini
said "already enrolled"
absent again.ini
expect 4 downline host enroll store b -o missing/b.ini
expect 2 downline host revoke store b
said "no remote is named b"
expect 2 downline host status store --rollback
expect 2 downline host publish store app 3
expect 2 downline host publish store "a b" 3 v3
expect 2 downline host publish store app 2 v3
said "already published as another file"
expect 2 downline host publish store app 1 v1
said "--rollback"
absent "store/releases/$(sha256sum v3 | cut -c 1-64)"
expect 0 downline host publish store app 2 v2

serve
sed 's/^; health_check /helth_check/' a.ini >typo.ini
expect 2 update typo
said "did you mean 'health_check'"

# With no terminal and no --yes it only reports.
expect 0 update a
printed "app 2 is available"
same a v1
in_state a behind

# On a terminal it asks.
echo n | expect 0 script -qec "downline update -c a.ini --line tcp:127.0.0.1:$port app a" /dev/null
printed "Install it?"
same a v1
in_state a declined

# The new file takes the old one's mode and place, behind a symbolic link too.
mv a real && chmod 750 real && ln -s real a
expect 0 update a --yes
printed "app 2 is installed"
same real v2
has_mode real 750
[ "$(ls -A .real.downline)" = journal ] || fail "left behind: $(ls -A .real.downline)"
expect 0 downline host status store
grep -Eq '^a +shops +app +2 +current +20.*Z' stdout || fail "$(cat stdout)"

# A program that was missing arrives runnable.
enroll b v1 && rm b
echo y | expect 0 script -qec "downline update -c b.ini --line tcp:127.0.0.1:$port app b" /dev/null
same b v2
has_mode b 755
shows b '"whole_because": "file missing"'

# An empty file has a mode like any other.
: >empty && chmod 644 empty
downline host publish store notes 1 empty
expect 0 downline update -c a.ini --line "tcp:127.0.0.1:$port" --yes notes notes
has_mode notes 644
chmod 600 notes && echo text >text
downline host publish store notes 2 text
expect 0 downline update -c a.ini --line "tcp:127.0.0.1:$port" --yes notes notes
has_mode notes 600

# "Up to date" costs under 300 bytes, even with the longest name that a product can have.
long=abcdefghijklmnopqrstuvwxyz012345
downline host publish store $long 1 v1
expect 0 downline update -c a.ini --line "tcp:127.0.0.1:$port" --stats $long v1
printed "is up to date"
cost=$(awk '/^on the line/ { print $4 + $7 }' stderr)
[ "$cost" -lt 300 ] || fail "a sign-on took $cost bytes"

# The health check sees the new file in place, has no shell, and has a time limit.
downline host publish store app 3 v3
expect 1 update b --yes --health-check 'cmp -s {} v2'
said "app 3 is rolled back: the health check exited with 1"
same b v2
in_state b "rolled back"
expect 1 update b --yes --health-check 'false || touch shell'
absent shell
expect 1 update b --yes --health-check './"no such"'
shows b "cannot run ./no such"
expect 2 update b --yes --health-check "echo 'open"
expect 1 update b --yes --health-check 'sleep 30' --set remote.health_timeout=1
said "more than 1 s"
same b v2
expect 0 update b --yes --health-check "grep -q 'version 3' {}"
same b v3

# A file that cannot be written is reported, and the old one stays.
enroll full v2
(ulimit -f 8 && expect 4 update full --yes)
said "File too large"
same full v2
in_state full failed

# One update of a file at a time.
expect 4 flock .b.downline downline update -c b.ini --line "tcp:127.0.0.1:$port" app b
said "another update"

downline host publish store app 1 v1 --rollback
expect 0 update b --yes
same b v1
downline host revoke store b
expect 1 update b
said "b is revoked"
in_state b revoked

# One line for the start, and one for each of the sign-ons.
stop
[ "$(wc -l <log)" = 16 ] || fail "$(cat log)"
logged "a: app 1 -> 2, patch of [0-9]* bytes, installed"

# SIGTERM does not wait for a patch: one whose old file is a FIFO is never finished.
enroll late v2
rm store/patches/*
serve
release=store/releases/$(sha256sum v2 | cut -c 1-64)
rm "$release" && mkfifo "$release"
update late --yes 2>/dev/null &
is_waiting() {
    downline host status store | grep -q '^late .* app .* behind'
}
await is_waiting
stop
wait $! && fail "the update went through"
rm "$release" && cp v2 "$release"
logged "late: .* the host is stopping"
same late v2
[ -z "$(ls -A store/patches)" ] || fail "left behind: $(ls -A store/patches)"

# An edited pipeline makes the later patches, and its channel goes into new remotes' files.
printf '[pipeline]\ncodec = zstd\nchannel = packetize, crc, link\n[crc]\nmodel = CRC-16/KERMIT\n' \
    >store/pipeline.ini
enroll c v2
serve
expect 0 update c --yes
same c v1
expect 0 downline inspect store/patches/*
printed zstd
stop
printf '[pipeline]\ncodec = zstd\nchannel = packetize, aead, link\n' >store/pipeline.ini
expect 2 downline host enroll store d -o d.ini
said "cannot have aead"
