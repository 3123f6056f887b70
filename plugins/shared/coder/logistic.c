#include "shared/coder/logistic.h"

#define DECAY 4228380000U /* exp(-1 / LOGIT_ONE) * 2^32 */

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
}
