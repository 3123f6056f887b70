#!/bin/sh
# Kills the remote, then the host, before each of their writes in turn. The remote's file must stay
# whole, the next run must finish the job, and the ledger must end up true.
# shellcheck source=tests/host/lib.sh
. "$(dirname "$0")/lib.sh"

killer=LD_PRELOAD=$BUILD/tests/host/kill_at.so
export ASAN_OPTIONS="${ASAN_OPTIONS:-}:verify_asan_link_order=0"

# Programs start slowly under the sanitizers, so that run takes a sample of the steps.
stride=1
[ -z "${SANITIZE:-}" ] || stride=5

is_whole() {
    cmp -s r v1 || cmp -s r v2 || fail "step $step left a file that is neither version"
}

# kill_remote CHECK FILE STATE: with that health check, every run must end with that file and state.
kill_remote() {
    step=1
    while :; do
        rm -rf .r.downline
        downline host publish store app 2 v2 --rollback # a new serial, so a clean slate
        cp v1 r
        status=0
        { env "$killer" KILL_AT=$step "$BUILD/downline-host" update -c r.ini --yes app r \
            --line "tcp:127.0.0.1:$port" --health-check "$1" || status=$?; } >/dev/null 2>&1
        is_whole
        update r --yes --health-check "$1" >/dev/null 2>&1 || :
        same r "$2"
        in_state r "$3"
        [ $status = 137 ] || break
        step=$((step + stride))
    done
    [ $step -gt 20 ] || fail "the remote was killed only $step times"
}

enroll r v1
cp -R store pristine
serve
kill_remote true v2 current
kill_remote false v1 "rolled back"
stop

step=0
killed=yes
while [ $killed = yes ]; do
    step=$((step + stride))
    rm -rf store .r.downline
    cp -R pristine store
    cp v1 r
    serve_with "$killer" KILL_AT=$step 2>/dev/null
    [ -z "$port" ] || { update r --yes >/dev/null 2>&1 && killed=no; } || :
    { kill -KILL "$server" || :; wait "$server" || :; } 2>/dev/null
    is_whole

    serve
    expect 0 update r --yes
    same r v2
    in_state r current
    case $entry in *'"bytes_saved": 11'[0-9][0-9][0-9]'}') ;; *) fail "step $step: $entry" ;; esac
    stop
done
[ $step -gt 15 ] || fail "the host was killed only $step times"
