#!/bin/sh
# diff and patch on programs, as a user runs them.
. "$(dirname "$0")/../cli/lib.sh"

old=$BUILD/tests/programs/old
new=$BUILD/tests/programs/new

# Neither end's threads nor its vector instructions matter.
for kind in x86-64.so aarch64.so pe32.dll; do
    DOWNLINE_THREADS=4 downline diff "$old/$kind" "$new/$kind" "$kind.fast-machine"
    DOWNLINE_THREADS=1 DOWNLINE_CPU=none downline diff "$old/$kind" "$new/$kind" "$kind.slow-machine"
    same "$kind.fast-machine" "$kind.slow-machine"
    DOWNLINE_THREADS=1 DOWNLINE_CPU=none downline patch "$old/$kind" "$kind.fast-machine" "$kind"
    same "$kind" "$new/$kind"
done

# A patch carries all that its options decided.
downline diff --set x86-exedelta.isa=aarch64 --set x86-exedelta.base=0x8000000 \
    --set x86-exedelta.level=fast "$old/aarch64.bin" "$new/aarch64.bin" firmware.patch
downline patch "$old/aarch64.bin" firmware.patch firmware
same firmware "$new/aarch64.bin"

for format in model packets moves; do
    downline diff --set x86-exedelta.format=$format "$BUILD/tests/dos/OLD.exe" \
        "$BUILD/tests/dos/LINE.exe" $format.patch
    downline patch "$BUILD/tests/dos/OLD.exe" $format.patch $format.exe
    same $format.exe "$BUILD/tests/dos/LINE.exe"
done

# Damage anywhere, or the wrong old file, leaves no output.
size=$(size_of pe32.dll.fast-machine)
for at in 60 $((size / 2)) $((size - 3)); do
    cp pe32.dll.fast-machine damaged
    flip damaged $at
    expect 1 downline patch "$old/pe32.dll" damaged out
    head -c $at pe32.dll.fast-machine >short
    expect 1 downline patch "$old/pe32.dll" short out
done
expect 3 downline patch "$old/pe64.dll" pe32.dll.fast-machine out
absent out
