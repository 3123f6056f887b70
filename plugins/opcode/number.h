#ifndef OPCODE_NUMBER_H
#define OPCODE_NUMBER_H

#include "shared/bytes.h"
#include "shared/coder/range.h"

/* Elias's gamma code of value + 1, at even odds, in either direction. */
static inline uint64_t code_number(range_coder *coder, uint64_t value)
{
    const unsigned wanted = bit_length(value + 1) - 1;
    unsigned bits = 0;
    while (bits < 63 && range_code_bits(coder, bits < wanted, 1))
        bits++;
    return ((uint64_t)1 << bits | range_code_bits(coder, value + 1, bits)) - 1;
}

#endif
