/* A set of addresses. It holds them modulo its size, so a small one errs only towards "yes". */
#ifndef EXEDELTA_MODEL_BITMAP_H
#define EXEDELTA_MODEL_BITMAP_H

#include "x86-exedelta/support.h"

typedef struct bitmap {
    uint64_t *words;
    uint32_t mask; /* of a word's index */
} bitmap;

/* Makes room for the addresses up to `last`, but for no more than 2^max_bits. */
static inline dln_status bitmap_create(const dln_host *host, bitmap *set, uint64_t last,
                                       unsigned max_bits)
{
    const size_t words = (size_t)1 << (MAX(MIN(bit_length(last), max_bits), 9) - 6);
    set->mask = (uint32_t)(words - 1);
    ALLOCATE(host, set->words, words);
    return DLN_OK;
}

static inline uint64_t *bitmap_word(bitmap set, uint32_t address)
{
    return &set.words[address / 64 & set.mask];
}

static inline bool bitmap_has(bitmap set, uint32_t address)
{
    return *bitmap_word(set, address) >> address % 64 & 1;
}

static inline void bitmap_add(bitmap set, uint32_t address)
{
    *bitmap_word(set, address) |= (uint64_t)1 << address % 64;
}

/* Bit i tells of address + i. */
static inline uint64_t bitmap_read(bitmap set, uint32_t address)
{
    const unsigned shift = address % 64;
    const uint64_t above = *bitmap_word(set, address + 64) << 1 << (63 - shift);
    return *bitmap_word(set, address) >> shift | above;
}

/* Sets the state of `count` (1..64) addresses from the low bits of `bits`. */
static inline void bitmap_write(bitmap set, uint32_t address, unsigned count, uint64_t bits)
{
    const unsigned shift = address % 64;
    const uint64_t mask = UINT64_MAX >> (64 - count);
    uint64_t *low = bitmap_word(set, address);
    uint64_t *high = bitmap_word(set, address + 64);
    bits &= mask;
    *low = (*low & ~(mask << shift)) | bits << shift;
    *high = (*high & ~(mask >> 1 >> (63 - shift))) | bits >> 1 >> (63 - shift);
}

#endif
