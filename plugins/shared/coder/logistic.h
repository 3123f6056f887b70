/* From logits, ln(p / (1 - p)), in which predictions add up, to probabilities. */
#ifndef SHARED_CODER_LOGISTIC_H
#define SHARED_CODER_LOGISTIC_H

#include "shared/bytes.h"
#include "shared/coder/range.h"

#define LOGIT_ONE 64
#define LOGIT_LIMIT (16 * LOGIT_ONE) /* logits lie in -LOGIT_LIMIT..LOGIT_LIMIT-1 */

typedef struct logistic {
    uint32_t probability[2 * LOGIT_LIMIT];

} logistic;

/* Uses integers only, so every machine gets the same tables. */
void logistic_init(logistic *tables);

/* `surest`, below LOGIT_LIMIT, puts a floor under a decision's cost. So it bounds the work that
 * each byte of a hostile stream can ask for. */
static inline uint32_t squash(const logistic *tables, int32_t logit, int32_t surest)
{
    return tables->probability[MAX(-surest, MIN(logit, surest)) + LOGIT_LIMIT];
}

/* Folds a value into a context hash. */
static inline uint32_t hash_mix(uint32_t hash, uint32_t value)
{
    const uint32_t product = (hash ^ value) * 0x9E3779B1U + 0x7F4A7C15U;
    return product ^ product >> 15;
}

/* A context made of a label and one, two or three values. */

static inline uint32_t hash2(uint32_t label, uint32_t a)
{
    return hash_mix(label * 0x2F0B4C47U, a);
}

static inline uint32_t hash3(uint32_t label, uint32_t a, uint32_t b)
{
    return hash_mix(hash2(label, a), b);
}

static inline uint32_t hash4(uint32_t label, uint32_t a, uint32_t b, uint32_t c)
{
    return hash_mix(hash3(label, a, b), c);
}

#endif
