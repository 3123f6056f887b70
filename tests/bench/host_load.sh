#!/bin/sh
# Many remotes sign on to one host at once, over loopback, each as a process of its own.
# Usage: host_load.sh [OLD NEW [REMOTES]]; by default two small plugins of this build, and 500.
#
# The host is held stopped until every remote has connected, so they do all arrive together.
# Three rounds: all need one patch; all are up to date; all need the whole program.
set -eu

BUILD=${BUILD:-$(cd "$(dirname "$0")/../.." && pwd)/build}
PATH=$BUILD:$PATH
old=$(realpath "${1:-$BUILD/plugins/xz.so}")
new=$(realpath "${2:-$BUILD/plugins/zstd.so}")
count=${3:-500}
scratch=$(mktemp -d)
server=
trap '[ -z "$server" ] || kill -KILL "$server"; rm -rf "$scratch"' EXIT
cd "$scratch"

fail() {
    echo "$*" >&2
    exit 1
}

# The connections that wait in the backlog of the host's port.
waiting() {
    awk -v port=":$(printf %04X "$port")" '$2 ~ port "$" && $4 == "01"' /proc/net/tcp | wc -l
}

start_host() {
    : >log
    downline host serve store --line listen:127.0.0.1:0 2>log &
    server=$!
    port=
    while [ -z "$port" ]; do
        kill -0 "$server" || fail "$(cat log)"
        sleep 0.05
        port=$(sed -n 's/.*serving on port //p' log)
    done
}

# round NAME WORDS: each sign-on's line in the log must have WORDS.
round() {
    start_host
    kill -STOP "$server"
    remotes=
    for i in $(seq "$count"); do
        downline update -c "r$i/ini" --line "tcp:127.0.0.1:$port" --yes app "r$i/app" >/dev/null &
        remotes="$remotes $!"
    done
    for _ in $(seq 200); do
        [ "$(waiting)" -lt "$count" ] || break
        sleep 0.1
    done
    [ "$(waiting)" -ge "$count" ] || fail "only $(waiting) remotes have connected"

    began=$(date +%s%N)
    kill -CONT "$server"
    for remote in $remotes; do
        wait "$remote" || fail "a remote failed"
    done
    milliseconds=$((($(date +%s%N) - began) / 1000000))
    peak=$(awk '/^VmHWM/ { print $2 / 1024 }' "/proc/$server/status")
    cpu=$(awk -v hz="$(getconf CLK_TCK)" '{ print ($14 + $15) / hz }' "/proc/$server/stat")
    kill "$server"
    wait "$server"
    server=

    for i in $(seq "$count"); do
        cmp "$new" "r$i/app"
    done
    current=$(downline host status store --json | grep -c '"state": "current"')
    [ "$current" = "$count" ] || fail "the ledger has $current current remotes"
    [ "$(grep -c "$2" log)" = "$count" ] || fail "the log has other sign-ons than '$2'"
    printf '%-14s %8d %9d %10.2f %10.1f\n' "$1" "$current" "$milliseconds" "$cpu" "$peak"
}

downline host init store
downline host publish store app 1 "$old"
downline host publish store app 2 "$new"
for i in $(seq "$count"); do
    mkdir "r$i"
    cp "$old" "r$i/app"
    downline host enroll store "r$i" -o "r$i/ini"
done

printf '%-14s %8s %9s %10s %10s\n' round current "wall ms" "host CPU s" "host MiB"
round patch "patch of .* installed"
round "up to date" "up to date"
rm r*/app
round "whole program" "whole program .* installed"
echo "program: $(wc -c <"$new") bytes; downloads made: $(stat -c %s store/patches/* | sort -n | xargs)"

start_host
downline update -c r1/ini --line "tcp:127.0.0.1:$port" --stats app r1/app 2>&1
kill "$server"
wait "$server"
server=
