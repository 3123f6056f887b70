#!/bin/sh
# Runs the shipped grids, and leaves a page and a plot of each in $BUILD/bench.
set -eu
conf=$(cd "$(dirname "$0")/../../conf" && pwd)
cd "$BUILD/bench/samples"

# grid NAME ARGUMENT...
grid() {
    name=$1
    shift
    printf '\n== bench-%s %s\n\n' "$name" "$*"
    "$BUILD/downline" bench -c "$conf/bench-$name.ini" --html "../$name.html" "$@"
    sed -n '/^<svg/,/^<\/svg>/p' "../$name.html" >"../$name.svg"
}

grid print --line-rate 9600 listing.txt
grid program --line-rate 115200 program
grid bus --raw --line-rate 1553 bus.bin
grid channel --ber 1e-4 small
printf '\nThe pages are in %s\n' "$BUILD/bench"
