#include "shared/coder/logistic.h"

#define DECAY 4228380000U /* exp(-1 / LOGIT_ONE) * 2^32 */

/* For each of `count` probabilities, `step` apart: the highest logit <= 0 that gives no more. */
static void invert(const logistic *tables, int16_t *logits, uint32_t count, uint32_t step)
{
    int32_t logit = -LOGIT_LIMIT;
    for (uint32_t i = 0; i < count; i++) {
        while (logit < 0 && squash(tables, logit + 1) <= MAX(i * step, step / 2))
            logit++;
        logits[i] = (int16_t)logit;
    }
}

void logistic_init(logistic *tables)
{
    const uint64_t one = (uint64_t)1 << 32;
    uint64_t odds = one;
    for (int32_t i = 0; i <= LOGIT_LIMIT; i++) {
        const uint32_t rarer = (uint32_t)MAX(1, (odds << PROB_BITS) / (one + odds));
        tables->probability[LOGIT_LIMIT - i] = rarer;
        if (i < LOGIT_LIMIT)
            tables->probability[LOGIT_LIMIT + i] = PROB_ONE - rarer;
        odds = odds * DECAY >> 32;
    }
    invert(tables, tables->logit_fine, COUNT_OF(tables->logit_fine), PROB_ONE >> 16);
    invert(tables, tables->logit_coarse, COUNT_OF(tables->logit_coarse), PROB_ONE >> 12);
}
