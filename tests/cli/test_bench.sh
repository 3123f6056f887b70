#!/bin/sh
# shellcheck source=tests/cli/lib.sh
. "$(dirname "$0")/lib.sh"
command -v jq >/dev/null || skip "jq is not installed"

# A folder of a user's own plugins.
mkdir mine
cp "$BUILD/tests/bench/idle.so" mine
export DOWNLINE_PLUGIN_PATH="$SCRATCH/mine"

seq -f '%20g' 500 >text
noise 1 4000 >random

# bench STATUS ARGUMENT...
bench() {
    status=$1
    shift
    expect "$status" downline bench --min-time 0 "$@"
}

holds() {
    jq -e "$1" stdout >/dev/null || fail "not '$1' in: $(cat stdout)"
}

fits() {
    jq -Rse 'split("\n") | all(length <= 100)' stdout >/dev/null ||
        fail "over 100 columns: $(cat stdout)"
}

# With only files, every codec that applies takes part, and no channel stage.
bench 0 --json text
holds '[.results[].pipeline] | index("idle") and index("rle-hasp") and (index("crc") | not)'
holds 'all(.results[]; .verified and .input_bytes == 10500 and .encode_runs >= 3)'
holds '(.results | min_by(.output_bytes) | .winner and .pareto) and .plain_copy[0].ratio == 1'
holds '.machine.threads > 0 and .compiler.version and (.inputs[0].checksum | length == 24)'
holds 'all(.cannot_work[]; .reason | contains("--old"))'

# Sizes are those of `encode`, and each stage's output is the next one's input.
bench 0 --json --raw --codec rle-hasp,bus1553 text
downline encode --raw --codec rle-hasp,bus1553 -o encoded text
holds ".results[0].output_bytes == $(size_of encoded)"
holds '.results[0].stages | .[0].bytes_in == 10500 and .[0].bytes_out == .[1].bytes_in'
holds 'all(.results[0].stages[]; .encode_seconds > 0 and .decode_seconds > 0)'

# A grid multiplies an option's values only where its stage stands.
cat >grid.ini <<END
[bench]
codec = rle-hasp | none, idle | none
rle-hasp.format = ftp | hasp
rle-hasp.byte_size = 8, 16
END
bench 0 --json -c grid.ini text random
holds '(.results | length) == 16 and (.cannot_work | length) == 4'
holds '[.results[].pipeline] | index("none") and index("rle-hasp(format=hasp byte_size=8),idle")'
holds 'all(.cannot_work[]; .reason | contains("needs byte_size = 8"))'
bench 0 -c grid.ini --stats --line-rate 9600 --ber 1e-5 text
fits
printed "plain copy"
printed "cannot work: "
printed "Winner: rle-hasp(format="

# Several files and lists.
printf '[pipeline]\ncodec = rle-hasp\n' >a.ini
printf '[pipeline]\ncodec = own\n[own]\nplugin = mine/idle.so\n' >b.ini
bench 0 --json -c a.ini -c b.ini --channel none --channel crc text
holds '[.results[].pipeline] ==
    ["a.ini: rle-hasp", "a.ini: rle-hasp / crc", "b.ini: own", "b.ini: own / crc"]'

# The winner works from another folder.
mkdir elsewhere
bench 0 -c b.ini --save-best elsewhere/own.ini text
(cd elsewhere && downline encode -c own.ini ../text | downline decode -c own.ini | same - ../text)
cp mine/idle.so loose.so
bench 0 --codec ./loose.so --save-best elsewhere/loose.ini text
(cd elsewhere && DOWNLINE_PLUGIN_PATH='' downline check -c loose.ini >/dev/null)
bench 0 --json --codec 'rle-hasp|none' --set 'bench.rle-hasp.filler=zero|space' \
    --save-best best.ini text
downline encode -c best.ini -o encoded text
holds "[.results[].output_bytes] | min == $(size_of encoded)"

# Each fault is one failed row.
bench 1 --json --raw --time-limit 1 --codec 'idle|rle-hasp' \
    --set 'bench.idle.fault=crash,hang,exit,flood,wrong,wrong-later,chatter' text
holds '[.results[].verified] == [false, false, false, false, false, false, true, true]'
# shellcheck disable=SC2016 # the variables are jq's
holds '[.results[:6][].reason] as $got
    | ["encoding: crashed", "decoding: stopped at the time limit", "exited", "too long", "differs",
       "differs"] | to_entries | all(.value as $part | $got[.key] | contains($part))'
holds '.winner == "rle-hasp"'
said "6 rows failed"
expect 1 env IDLE_CRASHES_ON_LOADING=1 downline bench --min-time 0 --codec 'idle|rle-hasp' text
printed "idle failed: loading: crashed"
printed "Winner: rle-hasp"

# Memory that a plugin takes for itself counts, in its own direction.
bench 0 --json --codec idle --set idle.fault=hoard text
[ ! -w /proc/self/clear_refs ] ||
    holds '.results[0] | .encode_peak_memory_bytes > 3e7 and .decode_peak_memory_bytes < 2e7'

# Time to deliver: a byte takes 10 bits on a serial line, and a word 20 us on the bus.
near='def near(a; b): (a - b | fabs) < 1e-6;'
bench 0 --json --line-rate 9.6k --codec rle-hasp text
holds "$near"'.results[0] | near(.transfer_seconds; .output_bytes / 960)
    and near(.deliver_seconds; .encode_seconds + .transfer_seconds + .decode_seconds)
    and near(.saved_seconds; 10500 / 960 - .deliver_seconds)'
bench 0 --json --line-rate 1553 --codec rle-hasp text
holds "$near"'.results[0] | near(.transfer_seconds; (.output_bytes / 2 | ceil) * 20e-6)'

# Packets of about 1,000 bits, a tenth of which are hit.
errors() {
    bench 0 --json --ber 1e-4 --set packetize.size=120 "$@" random
}
errors --channel 'packetize,crc|none,hamming|none'
holds '.results[0] | .corrected > 0.08 and .rejected < 0.005 and .wrongly_accepted == 0'
holds '.results[1] | .corrected == 0 and .rejected > 0.08 and .rejected < 0.11
    and .wrongly_accepted == 0 and (.goodput * .output_bytes / 4000 - .intact | fabs) < 0.01'
holds '.results[3] | .wrongly_accepted > 0.08 and (.winner | not)'
rejected=$(jq '.results[1].rejected' stdout)
errors --channel packetize,crc
holds ".results[0].rejected == $rejected"
errors --channel packetize,crc --seed 2
holds ".results[0].rejected != $rejected"

# Names stay text.
name=$(printf '=1+1,"<b>&\\\033\377%0120d' 0)
cp text "$name"
bench 0 --json --html page.html --codec rle-hasp --codec '@<i>' -- "$name"
holds '.results[0].file | startswith("=1+1,\"<b>&\\\u001b\ufffd0")'
grep -qF '=1+1,&quot;&lt;b&gt;&amp;' page.html || fail "the page lacks the file's name"
grep -q '<svg' page.html || fail "the page lacks its plot"
! grep -q -e '<b>&' -e '@<i>' -e '<script' -e 'src=' -e 'href=' page.html || fail "unsafe page"
bench 0 --csv --codec rle-hasp --codec '@<i>' -- "$name"
printed "\"rle-hasp\",\"'=1+1,\"\"<b>&"
printed "\"'@<i>\","
bench 0 --codec rle-hasp -- "$name"
fits
printed '<b>&\?'

: >empty
bench 0 --json --raw --html page.html --line-rate 300 --ber 0 --codec 'none|rle-hasp' empty
holds '.results[0] | .verified and .output_bytes == 0 and .ratio == null'

# Slips.
bench 2 --codec absent text
said "none of the pipelines can work"
bench 2 --codec rle-hasp --set rle.format=hasp text
said "settings for 'rle'"
bench 2 --set bench.level=1 text
said "STAGE.KEY"
bench 2 --line-rate fast text
bench 2 --ber 2 text
bench 2 --json --csv text
bench 4 --html no/such/folder.html text
bench 4 absent
