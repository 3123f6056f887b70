#!/bin/sh
# Three remotes on different versions, one release, and the host's status, all on loopback.
# `make demo-fleet` runs it, and leaves its files in build/demo-fleet.
set -eu

here=$(cd "$(dirname "$0")" && pwd)
BUILD=${BUILD:-$here/../../build}
PATH=$BUILD:$PATH
rm -rf "$BUILD/demo-fleet"
mkdir "$BUILD/demo-fleet"
cd "$BUILD/demo-fleet"

show() {
    echo "\$ $*"
    "$@"
}

for version in 1 2 3 4; do
    ${CC:-cc} -O2 -DVERSION=$version "$here/till.c" -o till-1.$version
done

echo "# Three shops run three versions of a program."
show downline host init store
version=0
for shop in north south west; do
    version=$((version + 1))
    mkdir $shop
    cp till-1.$version $shop/till
    show downline host publish store till 1.$version till-1.$version
    show downline host enroll store $shop -o $shop/remote.ini
    show $shop/till
done

printf '\n# The host publishes a fourth, and each shop signs on.\n'
show downline host publish store till 1.4 till-1.4
echo "\$ downline host serve store --line listen:127.0.0.1:0 2>serve.log &"
: >serve.log
downline host serve store --line listen:127.0.0.1:0 2>serve.log &
server=$!
trap 'kill $server; wait' EXIT
port=
while [ -z "$port" ]; do
    kill -0 $server 2>/dev/null || { cat serve.log >&2 && exit 1; }
    sleep 0.05
    port=$(sed -n 's/.*serving on port //p' serve.log)
done
for shop in north south west; do
    show downline update -c $shop/remote.ini --line "tcp:127.0.0.1:$port" --yes \
        --health-check '{}' till $shop/till 2>&1
done

echo
show downline host status store
