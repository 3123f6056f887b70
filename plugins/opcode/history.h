/* The bytes coded so far, and matchers that guess the next from an earlier place like this one. */
#ifndef OPCODE_HISTORY_H
#define OPCODE_HISTORY_H

#include "shared/coder/nibble.h"

#define MATCH_MAX_LENGTH 0xFFFF
#define MATCH_MAX_MISSES 12
#define MATCH_CHECKED 32 /* bytes; a match this long is not given up for another */

typedef struct history {
    uint8_t *ring;
    uint32_t mask;
    uint32_t position; /* modulo 2^32 */
    uint64_t last8;    /* the latest byte is lowest */
} history;

static inline uint8_t history_back(const history *past, uint32_t distance)
{
    return past->ring[(past->position - distance) & past->mask];
}

/* It keeps its place through a few misses: similar code differs in its operands. */
typedef struct matcher {
    uint32_t *places; /* by the hash of what came before them */
    unsigned place_bits;
    uint32_t distance; /* 0 for no match */
    uint32_t length;   /* since the last miss */
    uint32_t misses;   /* that later hits have not yet made up for */
} matcher;

static inline byte_hint matcher_guess(const matcher *self, const history *past)
{
    if (!self->distance)
        return (byte_hint){-1, 0};
    const unsigned sure = MIN(bit_length(self->length), 7);
    const unsigned state = self->misses ? 8U + 4U * (self->misses > 3) + MIN(sure, 3) : sure;
    return (byte_hint){history_back(past, self->distance), (uint16_t)state};
}

static inline bool matcher_is_sure(byte_hint guess)
{
    return guess.state >= 5 && guess.state < 8; /* 16 bytes or more, and no miss */
}

/* Before `byte` joins the history. */
static inline void matcher_learn(matcher *self, const history *past, uint8_t byte)
{
    if (history_back(past, self->distance) == byte) {
        self->length += self->length < MATCH_MAX_LENGTH;
        self->misses -= self->misses && self->length % 8 == 0;
    } else {
        self->length = 0;
        if (++self->misses > MATCH_MAX_MISSES)
            self->distance = 0;
    }
}

/* Files the present place under `hash`. Moves to the last place with that hash if at least
 * `least` bytes before it agree, and no fewer than at the current one. */
static inline void matcher_visit(matcher *self, const history *past, uint32_t hash, uint32_t least)
{
    uint32_t *place = &self->places[hash * 0x9E3779B1U >> (32 - self->place_bits)];
    const uint32_t distance = *place ? past->position - *place : 0;
    *place = past->position;
    if (!distance || distance == self->distance ||
        (self->distance && self->length >= MATCH_CHECKED))
        return;
    uint32_t length = 0;
    while (length < MATCH_CHECKED &&
           history_back(past, length + 1) == history_back(past, distance + length + 1))
        length++;
    if (length >= least && (!self->distance || length >= self->length)) {
        self->distance = distance;
        self->length = length;
        self->misses = 0;
    }
}

#endif
