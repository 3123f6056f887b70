/* Spreads the bits of neighbouring blocks, so that a burst hits each block once. */
#ifndef HAMMING_INTERLEAVE_H
#define HAMMING_INTERLEAVE_H

#include <stddef.h>
#include <stdint.h>

typedef struct interleaver {
    size_t block_size; /* in bytes; the last block may be shorter */
    size_t depth;      /* blocks in a group */
} interleaver;

void interleave(interleaver shape, const uint8_t *blocks, size_t size, uint8_t *woven);
void deinterleave(interleaver shape, const uint8_t *woven, size_t size, uint8_t *blocks);

#endif
