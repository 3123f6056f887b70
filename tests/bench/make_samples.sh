#!/bin/sh
# Makes or finds the files that `make bench` measures. Usage: make_samples.sh FOLDER
set -eu
mkdir -p "$1"
cd "$1"
export LC_ALL=C

random='function below(n) { seed = seed * 48271 % 2147483647; return int(seed / 16) % n }'

# An inventory as a line printer would get it: pages of fixed columns.
awk -v seed=1 "$random"'
BEGIN {
    kinds = split("BOLT BRACKET CABLE CAPACITOR FUSE GASKET RELAY RESISTOR SWITCH VALVE", kind)
    makes = split("BRASS STEEL NYLON SEALED SHIELDED MINIATURE HEAVY SPARE", make)
    rule = sprintf("%120s", "")
    gsub(/ /, "-", rule)
    for (page = 1; page <= 600; page++) {
        printf "\f%-45s%-65sPAGE %5d\n\n", "DEPOT 7", "STOCK ON HAND", page
        printf "%-14s%-36s%-10s%12s%16s%18s      %s\n%s\n", "PART", "DESCRIPTION", "BIN",
            "QUANTITY", "UNIT COST", "VALUE", "STATUS", rule
        for (line = 0; line < 55; line++) {
            quantity = below(10 ^ (1 + below(4)))
            cost = below(10 ^ (2 + below(4))) / 100
            printf "%07d       %-36s%c%02d-%-6d%12d%16.2f%18.2f%s\n", part += 1 + below(40),
                kind[1 + below(kinds)] ", " make[1 + below(makes)], 65 + below(8), below(40),
                below(12), quantity, cost, quantity * cost, quantity < 5 ? "      REORDER" : ""
        }
    }
}' >listing.txt

# Sets of 64 words: two in five stay 0, a few are sensors that drift, and the rest seldom change.
awk -v seed=2 "$random"'
BEGIN {
    for (i = 0; i < 64; i++) {
        role = below(10)
        word[i] = role < 4 ? 0 : below(65536)
        calm[i] = role < 4 ? 0 : role < 6 ? 2 : 100
    }
    for (set = 0; set < 8000; set++)
        for (i = 0; i < 64; i++) {
            if (calm[i] && below(calm[i]) == 0)
                word[i] = (word[i] + 65505 + below(63)) % 65536
            printf "%c%c", int(word[i] / 256), word[i] % 256
        }
}' >bus.bin

cp "$(command -v bash || command -v sh)" program
head -c 65536 program >small
