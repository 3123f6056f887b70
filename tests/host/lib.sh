# shellcheck shell=sh
# Sourced by the tests of the update host, in place of cli/lib.sh. They start with the files v1, v2
# and v3, and with a store that has published the first two as app 1 and 2.

# shellcheck source=tests/cli/lib.sh
. "$(dirname "$0")/../cli/lib.sh"
[ -x "$BUILD/downline-host" ] || skip "the update host is not built"

server=
trap '[ -z "$server" ] || kill -KILL "$server" 2>/dev/null; rm -rf "$SCRATCH"' EXIT

# await COMMAND...: waits until the command succeeds.
await() {
    tries=0
    until "$@"; do
        [ $((tries += 1)) -lt 4000 ] || fail "'$*' never came true"
        sleep 0.005
    done
}

logged() {
    grep -q -- "$1" log
}

has_port() {
    port=$(sed -n 's/.*serving on port //p' log)
    [ -n "$port" ] || ! kill -0 "$server" 2>/dev/null
}

# serve_with VARIABLE=VALUE...: serves ./store on a free port of loopback, and logs to ./log.
serve_with() {
    : >log
    env "$@" "$BUILD/downline-host" host serve store --line listen:127.0.0.1:0 2>log &
    server=$!
    await has_port
}

serve() {
    serve_with LC_ALL=C
}

stop() {
    kill -TERM "$server"
    wait "$server" || fail "serve exited with $?: $(cat log)"
    server=
}

# enroll NAME FILE [FLAG]...: a remote with NAME.ini, whose program NAME is a copy of FILE.
enroll() {
    name=$1
    cp "$2" "$name"
    shift 2
    downline host enroll store "$name" -o "$name.ini" "$@"
}

# update NAME [FLAG]...
update() {
    name=$1
    shift
    downline update -c "$name.ini" --line "tcp:127.0.0.1:$port" "$@" app "$name" </dev/null
}

# shows NAME TEXT: the remote's row of the JSON status has TEXT.
shows() {
    entry=$(downline host status store --json | grep -F "\"remote\": \"$1\"")
    case $entry in *"$2"*) ;; *) fail "no '$2' in: $entry" ;; esac
}

in_state() {
    shows "$1" "\"state\": \"$2\""
}

noise 1 12000 >base
for version in 1 2 3; do
    { echo "version $version" && cat base; } >"v$version"
done
chmod +x v1 v2 v3
downline host init store
downline host publish store app 1 v1
downline host publish store app 2 v2
