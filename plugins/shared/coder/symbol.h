/* Codes one of sixteen symbols in a single step, by how often each has come in one context. It
 * compresses less than the mixers, at several times their speed. */
#ifndef SHARED_CODER_SYMBOL_H
#define SHARED_CODER_SYMBOL_H

#include "shared/bytes.h"
#include "shared/coder/range.h"

#define SYMBOL_BITS 15
#define SYMBOL_FLOOR 4 /* the least share of any symbol */
#define SYMBOL_TOTAL ((1 << SYMBOL_BITS) - 16 * SYMBOL_FLOOR)
#define SYMBOL_MATURE 63

/* below[s] is the share of the symbols before s, less their floors. There are none before the
 * first, so below[0] counts uses instead. A zeroed one has yet to be used. */
typedef struct symbol_odds {
    _Alignas(32) int16_t below[16];
} symbol_odds;

static inline void symbol_learn(symbol_odds *odds, unsigned symbol)
{
    static const int16_t lanes[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    const int16_t uses = odds->below[0];
    const int16_t rate = (int16_t)(8192 >> (uses > 3) >> (uses > 15) >> (uses > 47));
    const int16_t older = (int16_t)(uses + (uses < SYMBOL_MATURE));
    for (unsigned i = 0; i < 16; i++) {
        const int16_t distance =
            (int16_t)((lanes[i] > (int16_t)symbol ? SYMBOL_TOTAL : 0) - odds->below[i]);
        const int16_t moved = (int16_t)(odds->below[i] + (distance * rate >> 16));
        odds->below[i] = (int16_t)(lanes[i] ? moved : older);
    }
}

/* A context starts from what `broad` has learnt, and teaches it while it is young. */
__attribute__((always_inline)) static inline unsigned
symbol_code(range_coder *coder, symbol_odds *odds, symbol_odds *broad, unsigned symbol)
{
    static const int16_t floors[16] = {0, 4, 8, 12, 16, 20, 24, 28, 32, 36, 40, 44, 48, 52, 56, 60};
    if (!odds->below[0]) {
        for (unsigned i = 1; i < 16; i++)
            odds->below[i] = broad->below[i] =
                broad->below[0] ? broad->below[i] : (int16_t)(SYMBOL_TOTAL / 16 * i);
    }
    const uint32_t unit = coder->range >> SYMBOL_BITS;
    if (coder->mode == RANGE_DECODE) {
        const int16_t point = (int16_t)MIN(coder->code / unit, INT16_MAX);
        int16_t passed = (int16_t) - (odds->below[0] <= point);
        for (unsigned i = 0; i < 16; i++)
            passed = (int16_t)(passed + ((int16_t)(odds->below[i] + floors[i]) <= point));
        symbol = (unsigned)passed;
    }
    const uint32_t start = symbol ? (uint32_t)(odds->below[symbol] + floors[symbol]) : 0;
    const uint32_t end =
        symbol < 15 ? (uint32_t)(odds->below[symbol + 1] + floors[symbol + 1]) : 1U << SYMBOL_BITS;
    range_narrow(coder, start * unit, (end - start) * unit);

    if (odds->below[0] < 4)
        symbol_learn(broad, symbol);
    symbol_learn(odds, symbol);
    return symbol;
}

/* The odds of a byte: its high half, then its low half under each high one. */
typedef struct byte_odds {
    symbol_odds high, low[16];
} byte_odds;

static inline uint8_t symbol_code_byte(range_coder *coder, byte_odds *odds, byte_odds *broad,
                                       uint8_t byte)
{
    const unsigned high = symbol_code(coder, &odds->high, &broad->high, byte >> 4);
    return (uint8_t)(high << 4 |
                     symbol_code(coder, &odds->low[high], &broad->low[high], byte & 15));
}

/* Codes a number by its length, then its bits at even odds. */
static inline uint64_t symbol_code_number(range_coder *coder, symbol_odds *odds, symbol_odds *broad,
                                          uint64_t value)
{
    const unsigned true_length = bit_length(value);
    unsigned length = symbol_code(coder, odds, broad, MIN(true_length, 15));
    if (length == 15)
        length += (unsigned)range_code_wide(coder, true_length - 15, 6);
    length = MIN(length, 64);
    return length ? (uint64_t)1 << (length - 1) | range_code_wide(coder, value, length - 1) : 0;
}

#endif
