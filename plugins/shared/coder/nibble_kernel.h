/* The steps that the plain and the vector path of the nibble mixer share.
 *
 * All arithmetic is on 16-bit lanes. Counters and rates are Q15, inputs Q12, weights Q14, and so
 * their sums Q11. */
#ifndef SHARED_CODER_NIBBLE_KERNEL_H
#define SHARED_CODER_NIBBLE_KERNEL_H

#include "shared/coder/nibble.h"

#define COUNT_MASK 15
#define SUREST_NODE (9 * LOGIT_ONE)
#define HINT_INPUT 8192

/* A counter x = 2p - 1 enters as x (A + B x^4 + C x^32), which is close to its logit. */
#define STRETCH_A 8400
#define STRETCH_B 7400
#define STRETCH_C 10600

/* Weights learn fast at first, and then ever more slowly. */
#define BASE_RATE 400U
#define EARLY_RATE 9000U
#define EARLY_USES 5000U /* after which it has halved */

/* How far a counter moves after n updates, in 1/256. */
static const uint8_t counter_rates[16] = {160, 102, 73, 57, 47, 39, 34, 30,
                                          27,  24,  22, 20, 18, 16, 14, 10};

/* For each node, the nibbles that lie below its zero branch and below its one branch. */
static const uint16_t below_zero[16] = {0,      0x00FF, 0x000F, 0x0F00, 0x0003, 0x0030,
                                        0x0300, 0x3000, 0x0001, 0x0004, 0x0010, 0x0040,
                                        0x0100, 0x0400, 0x1000, 0x4000};
static const uint16_t below_one[16] = {0,      0xFF00, 0x00F0, 0xF000, 0x000C, 0x00C0,
                                       0x0C00, 0xC000, 0x0002, 0x0008, 0x0020, 0x0080,
                                       0x0200, 0x0800, 0x2000, 0x8000};

static inline unsigned root_count(const nibble_lanes *slot)
{
    return (unsigned)slot->lane[1] & COUNT_MASK;
}

/* Finds each context's slot in a pair of them. A new context takes over the less used one. */
__attribute__((always_inline)) static inline void find_slots(const nibble_store *store,
                                                             const nibble_query *query,
                                                             unsigned count, nibble_lanes **slots,
                                                             int16_t *checks)
{
#pragma GCC unroll 4
    for (unsigned i = 0; i < count; i++) {
        const uint64_t hash = (query->contexts[i] + query->salt) * 0x9E3779B97F4A7C15U;
        slots[i] = &store->slots[hash >> (64 - store->slot_bits) & ~(uint64_t)1];
        checks[i] = (int16_t)(hash >> 16 & 0x7FFF);
    }
#pragma GCC unroll 4
    for (unsigned i = 0; i < count; i++) {
        const nibble_lanes *pair = slots[i];
        const unsigned weaker = root_count(&pair[1]) < root_count(&pair[0]);
        slots[i] += (pair[0].lane[0] != checks[i]) & ((pair[1].lane[0] == checks[i]) | weaker);
    }
}

static inline int32_t next_rate(nibble_mixer *mixer)
{
    mixer->uses += mixer->uses < 1U << 30;
    return (int32_t)(BASE_RATE + EARLY_RATE * EARLY_USES / (EARLY_USES + mixer->uses));
}

/* Codes one decision from its Q11 logit; *error is what the weights learn from. */
static inline bool code_node(const nibble_store *store, int16_t logit, bool bit, int32_t rate,
                             int16_t *error)
{
    const int32_t steps = ((logit + 32768) >> 5) - LOGIT_LIMIT;
    const uint32_t probability = squash(store->tables, steps, SUREST_NODE);
    bit = range_code(store->coder, bit, probability);
    const int32_t miss = (int32_t)bit * 32768 - (int32_t)(probability >> (PROB_BITS - 15));
    *error = (int16_t)((miss * rate + 16384) >> 15);
    return bit;
}

unsigned nibble_code_avx2(nibble_mixer *mixer, const nibble_query *query, unsigned value,
                          unsigned bits);

#endif
