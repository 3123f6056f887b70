/* A group is a table with a block in each row, sent column by column. Each byte-wide column of
 * `rows` bytes becomes 8 runs of `rows` bits. */
#include "interleave.h"

#include <stdbool.h>

#include "shared/bytes.h"

/* Where the bits of a column lie, on either side. */
typedef struct column {
    const uint8_t *in;
    uint8_t *out;
    size_t rows;
    size_t stride; /* between rows */
} column;

/* Swaps bit i of byte j with bit j of byte i. */
static uint64_t transpose(uint64_t bits)
{
    uint64_t swap = (bits ^ bits >> 7) & 0x00AA00AA00AA00AA;
    bits ^= swap ^ swap << 7;
    swap = (bits ^ bits >> 14) & 0x0000CCCC0000CCCC;
    bits ^= swap ^ swap << 14;
    swap = (bits ^ bits >> 28) & 0x00000000F0F0F0F0;
    return bits ^ swap ^ swap << 28;
}

static void transpose_bytes(const uint8_t *in, size_t in_step, uint8_t *out, size_t out_step)
{
    uint64_t bits = 0;
#pragma GCC unroll 8
    for (size_t i = 0; i < 8; i++)
        bits |= (uint64_t)in[i * in_step] << 8 * i;
    bits = transpose(bits);
#pragma GCC unroll 8
    for (size_t i = 0; i < 8; i++)
        out[i * out_step] = (uint8_t)(bits >> 8 * i);
}

/* For a multiple of 8 rows, where every run is whole bytes. */
static void move_by_squares(column at, bool weaving)
{
    const size_t run = at.rows / 8;
    for (size_t i = 0; i < run; i++) {
        if (weaving)
            transpose_bytes(at.in + 8 * i * at.stride, at.stride, at.out + i, run);
        else
            transpose_bytes(at.in + i, run, at.out + 8 * i * at.stride, at.stride);
    }
}

static void move_by_bits(column at, bool weaving)
{
    for (size_t row = 0; row < at.rows; row++) {
        for (size_t bit = 0; bit < 8; bit++) {
            const size_t plain = 8 * row * at.stride + bit;
            const size_t woven = bit * at.rows + row;
            const size_t from = weaving ? plain : woven;
            const size_t to = weaving ? woven : plain;
            at.out[to / 8] |= (uint8_t)((at.in[from / 8] >> from % 8 & 1) << to % 8);
        }
    }
}

static void move_group(size_t stride, const uint8_t *in, size_t size, uint8_t *out, bool weaving)
{
    size_t woven = 0;
    for (size_t plain = 0; plain < stride && plain < size; plain++) {
        const column at = {in + (weaving ? plain : woven), out + (weaving ? woven : plain),
                           (size - plain + stride - 1) / stride, stride};
        if (at.rows % 8 == 0)
            move_by_squares(at, weaving);
        else
            move_by_bits(at, weaving);
        woven += at.rows;
    }
}

/* The last group takes the remainder as well, lest a small one be left open to short bursts. */
static void move(interleaver shape, const uint8_t *in, size_t size, uint8_t *out, bool weaving)
{
    const size_t group = shape.block_size * shape.depth;
    memset(out, 0, size);
    for (size_t at = 0; at < size;) {
        const size_t count = size - at >= 2 * group ? group : size - at;
        move_group(shape.block_size, in + at, count, out + at, weaving);
        at += count;
    }
}

void interleave(interleaver shape, const uint8_t *blocks, size_t size, uint8_t *woven)
{
    move(shape, blocks, size, woven, true);
}

void deinterleave(interleaver shape, const uint8_t *woven, size_t size, uint8_t *blocks)
{
    move(shape, woven, size, blocks, false);
}
