/* Yes-or-no decisions, and numbers made of them.
 *
 * It is built for little data and skewed odds. Each context casts a vote, a logit, and the votes
 * add up. A context that is new votes zero, and so leaves the decision to the broader ones. A vote
 * moves against each error, by less the more it has erred before. */
#ifndef SHARED_CODER_DECISION_H
#define SHARED_CODER_DECISION_H

#include "shared/coder/logistic.h"

#define DECISION_MAX_CONTEXTS 8

typedef struct decision_mixer {
    range_coder *coder;
    const logistic *tables;
    uint32_t *votes; /* zeroed */
    unsigned vote_bits;
    unsigned most_contexts; /* further ones are left out */
    uint16_t rates[2][256]; /* of the first context and of the others, by their errors */
} decision_mixer;

void decision_init(decision_mixer *mixer, range_coder *coder, const logistic *tables,
                   uint32_t *votes, unsigned vote_bits);

/* `kind` sets the contexts apart from those of other decisions. The broadest comes first. */
bool decision_code(decision_mixer *mixer, unsigned kind, const uint32_t *contexts, unsigned count,
                   bool bit);

/* Codes the number of bits in value, then the bits. Takes up to DECISION_MAX_CONTEXTS - 1. */
uint64_t decision_code_number(decision_mixer *mixer, unsigned kind, const uint32_t *contexts,
                              unsigned count, uint64_t value);

/* Codes whether value is zero, its sign, then its size. */
int64_t decision_code_signed(decision_mixer *mixer, unsigned kind, const uint32_t *contexts,
                             unsigned count, int64_t value);

/* The `contexts, count` arguments of the functions above. */
#define CONTEXTS(...)                                                                              \
    (const uint32_t[]){__VA_ARGS__},                                                               \
        (unsigned)(sizeof((uint32_t[]){__VA_ARGS__}) / sizeof(uint32_t))

/* The odds of a decision that is too frequent and too one-sided to be worth mixing. */
typedef struct rarity {
    uint32_t probability; /* of a one, in 2^-32; 0 before the first use */
    uint32_t uses;
} rarity;

static inline bool rarity_code(rarity *odds, range_coder *coder, bool bit)
{
    const unsigned shift = bit_length(odds->uses + 1);
    bit = range_code(coder, bit, odds->probability >> (32 - PROB_BITS) | 1);
    odds->probability += bit ? ~odds->probability >> shift : 0U - (odds->probability >> shift);
    odds->uses += odds->uses < 1U << 15;
    return bit;
}

#endif
