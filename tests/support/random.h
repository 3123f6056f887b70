/* Seeded data, the same on every machine. */
#ifndef SUPPORT_RANDOM_H
#define SUPPORT_RANDOM_H

#include "base/buffer.h"

/* Start one as (rng){SEED}. */
typedef struct rng {
    uint64_t state;
} rng;

uint64_t rng_next(rng *self);

/* From 0 to bound - 1. */
size_t rng_below(rng *self, size_t bound);

void rng_fill(rng *self, uint8_t *data, size_t size);

/* Noise, and lines of words and blanks that compress. Free them with buffer_free. */
buffer random_bytes(uint64_t seed, size_t size);
buffer random_text(uint64_t seed, size_t size);

#endif
