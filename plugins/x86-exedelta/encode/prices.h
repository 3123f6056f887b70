/* What the model is expected to spend on each thing that an alignment can ask of it. The numbers
 * were fitted to releases of C, C++, Rust and Go programs, and to text, archives and databases. */
#ifndef EXEDELTA_ENCODE_PRICES_H
#define EXEDELTA_ENCODE_PRICES_H

#include "x86-exedelta/encode/view.h"

#define BIT ((int64_t)16) /* prices are in 1/16 bit */

typedef struct prices {
    int64_t literal, repeat; /* a byte in a gap; one that is zero or equals the byte before */
    int64_t miss;            /* in a copy, at most; */
    int64_t close_miss;      /* and right after another */
    int64_t missed_byte;
    int64_t copy, gap;
} prices;

prices prices_for(const view *new, const exe_region *region, model_depth depth);

/* How often each instruction of a view occurs, which tells what it costs to spell out. */
typedef struct instruction_counts {
    uint16_t *counts; /* NULL if there are none */
    uint32_t total;
} instruction_counts;

dln_status count_instructions(const view *new, instruction_counts *result);

/* The price of the instruction at..end in a gap. */
int64_t instruction_price(const view *new, instruction_counts known, uint64_t at, uint64_t end);

/* The price of a copy's start that is this far, either way, from where one is expected. */
static inline int64_t distance_price(uint64_t distance, bool by_instruction)
{
    const uint64_t size = MIN(distance, 0 - distance) >> (by_instruction ? 2 : 0);
    return (int64_t)bit_length(size) * 30 + ((int64_t)distance < 0 ? BIT : 0);
}

#endif
