#!/bin/sh
# Holds rle-hasp against lz4, and the figures of `downline bench` against those of `zstd -b`.
set -eu
cd "$BUILD/bench/samples"
export LC_ALL=C

# Prints "BYTES ENCODE DECODE" for each pipeline, the speeds in MB/s.
figures() {
    "$BUILD/downline" bench --csv "$@" | awk -F, '
        NR == 1 { for (i = 1; i <= NF; i++) at[$i] = i; next }
        $1 !~ /plain copy/ {
            print $at["output_bytes"], $at["encode_bytes_per_second"] / 1e6,
                $at["decode_bytes_per_second"] / 1e6
        }'
}

zstd_figures() {
    LD_PRELOAD="$BUILD/tests/bench/processor_clock.so" zstd -q -b"$1" -i1 "$2" |
        awk '$1 ~ /^-/ { print $2, $4, $6 }'
}

# Reads pairs of lines of figures, and prints the ratios of the best of each side.
ratios() {
    awk -v name="$1" '
        { for (i = 1; i <= 3; i++) if ($i > best[NR % 2, i]) best[NR % 2, i] = $i }
        END {
            printf "  %-34s size %.2f   encode %.2f (%.0f MB/s)   decode %.2f (%.0f MB/s)\n", name,
                best[1, 1] / best[0, 1], best[1, 2] / best[0, 2], best[1, 2],
                best[1, 3] / best[0, 3], best[1, 3]
        }'
}

echo "rle-hasp over lz4, on listing.txt (best of 5 medians)"
for setting in format=ftp records=lines format=hasp; do
    for _ in 1 2 3 4 5; do
        figures --codec 'rle-hasp|lz4' --set "rle-hasp.$setting" listing.txt
    done | ratios "$setting"
done

if ! command -v zstd >/dev/null; then
    echo "skipping the comparison with zstd -b: zstd is not installed"
    exit
fi
echo "downline bench over zstd -b (best of 5)"
for file in listing.txt program; do
    for level in 1 3 9; do
        for _ in 1 2 3 4 5; do
            figures --codec zstd --set zstd.level=$level --min-time 0.5 $file
            zstd_figures $level $file
        done | ratios "$file, level $level"
    done
done
