/* Turns a block of input into bitmaps, so that the encoder can leap from run to run. */
#ifndef RLE_SCAN_H
#define RLE_SCAN_H

#include "format.h"

enum {
    RLE_BLOCK_UNITS = 4096,
    RLE_BLOCK_SLACK = 64,                   /* octets that may be read past a block's end */
    RLE_MAP_SIZE = RLE_BLOCK_UNITS / 8 + 16 /* likewise, with slack */
};

/* One bit a unit, lowest first. Bits past the end of the block mean nothing. */
typedef struct rle_maps {
    uint8_t last[RLE_MAP_SIZE]; /* it differs from the next unit, so it is the last of its run */
    uint8_t filler[RLE_MAP_SIZE];
    uint8_t newline[RLE_MAP_SIZE];
} rle_maps;

typedef void rle_scanner(const rle_format *format, const uint8_t *block, size_t count,
                         rle_maps *maps);

rle_scanner *rle_choose_scanner(const rle_format *format, bool avx2);

static inline bool rle_bit(const uint8_t *map, size_t at)
{
    return map[at / 8] >> at % 8 & 1;
}

static inline void rle_set_bit(uint8_t *map, size_t at)
{
    map[at / 8] |= (uint8_t)(1U << at % 8);
}

/* At least 57 bits, from `at` on. */
RLE_INLINE uint64_t rle_bits_from(const uint8_t *map, size_t at)
{
    return load_le64(map + at / 8) >> at % 8;
}

/* The first set bit from `at` on, or `limit` if there is none before it. */
RLE_INLINE size_t rle_next_bit(const uint8_t *map, size_t at, size_t limit)
{
    for (; at < limit; at += 56) {
        const uint64_t bits = rle_bits_from(map, at);
        if (bits)
            return MIN(at + (size_t)__builtin_ctzll(bits), limit);
    }
    return limit;
}

#endif
