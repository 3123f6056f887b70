#include "shared/coder/decision.h"

/* A vote is a logit in its 20 high bits, then a check of its hash, then how much it has erred. */
#define LOGIT_SHIFT 12
#define FINE_BITS 8 /* of a vote's logit, below LOGIT_ONE's */
#define CHECK_MASK 0xF00U
#define ERRORS_MASK 0xFFU
#define SUREST (10 * LOGIT_ONE)
#define VOTE_LIMIT (1 << 18)

/* A vote's rate of learning starts at `first`, has halved after `half_life` errors, and ends at
 * `last`. */
static uint16_t rate_after(unsigned errors, unsigned first, unsigned half_life, unsigned last)
{
    return (uint16_t)(first * half_life / (half_life + errors) + last);
}

void decision_init(decision_mixer *mixer, range_coder *coder, const logistic *tables,
                   uint32_t *votes, unsigned vote_bits)
{
    *mixer = (decision_mixer){coder, tables, votes, vote_bits, DECISION_MAX_CONTEXTS, {{0}}};
    for (unsigned errors = 0; errors <= ERRORS_MASK; errors++) {
        mixer->rates[0][errors] = rate_after(errors, 400, 8, 2);
        mixer->rates[1][errors] = rate_after(errors, 210, 21, 6);
    }
}

static inline bool code_part(decision_mixer *mixer, unsigned kind, const uint32_t *contexts,
                             unsigned count, uint32_t place, bool bit)
{
    uint32_t *places[DECISION_MAX_CONTEXTS];
    uint32_t votes[DECISION_MAX_CONTEXTS];
    uint64_t salt = ((uint64_t)kind << 32 | place) * 0xD6E8FEB86659FD93U;
    int32_t sum = 0;
    salt ^= salt >> 32;
    count = MIN(count, mixer->most_contexts);
    for (unsigned i = 0; i < count; i++, salt += 0x2545F4914F6CDD1DU) {
        const uint64_t hash = (contexts[i] ^ salt) * 0x9E3779B97F4A7C15U;
        const uint32_t check = (uint32_t)(hash >> 28) & CHECK_MASK;
        places[i] = &mixer->votes[hash >> (64 - mixer->vote_bits)];
        votes[i] = (*places[i] & CHECK_MASK) == check ? *places[i] : check;
        sum += (int32_t)votes[i] >> LOGIT_SHIFT;
    }

    const uint32_t probability = squash(mixer->tables, sum >> FINE_BITS, SUREST);
    bit = range_code(mixer->coder, bit, probability);

    /* The error is in 2^-14; a whole one counts as eight. */
    const int32_t error = ((int32_t)bit * (int32_t)PROB_ONE - (int32_t)probability) / 256;
    const uint32_t surprise = (uint32_t)(error * error + (5 << 21)) >> 25;
    for (unsigned i = 0; i < count; i++) {
        const uint32_t errors = votes[i] & ERRORS_MASK;
        const int32_t step = (error * mixer->rates[i > 0][errors] + 128) >> 8;
        const int32_t logit =
            MAX(-VOTE_LIMIT, MIN(((int32_t)votes[i] >> LOGIT_SHIFT) + step, VOTE_LIMIT));
        *places[i] = (uint32_t)logit << LOGIT_SHIFT | (votes[i] & CHECK_MASK) |
                     MIN(errors + surprise, ERRORS_MASK);
    }
    return bit;
}

bool decision_code(decision_mixer *mixer, unsigned kind, const uint32_t *contexts, unsigned count,
                   bool bit)
{
    return code_part(mixer, kind, contexts, count, 0, bit);
}

/* The bit length, in groups of four: how many groups to pass, then the place in the group. */
static unsigned code_length(decision_mixer *mixer, unsigned kind, const uint32_t *contexts,
                            unsigned count, unsigned length)
{
    unsigned group = 0;
    while (group < 16 && code_part(mixer, kind, contexts, count, 4 * group + 4, length / 4 > group))
        group++;
    if (group == 16)
        return 64;
    const unsigned high = code_part(mixer, kind, contexts, count, 4 * group + 5, length >> 1 & 1);
    const unsigned low = code_part(mixer, kind, contexts, count, 4 * group + 6 + high, length & 1);
    return 4 * group + 2 * high + low;
}

uint64_t decision_code_number(decision_mixer *mixer, unsigned kind, const uint32_t *contexts,
                              unsigned count, uint64_t value)
{
    const unsigned length = code_length(mixer, kind, contexts, count, bit_length(value));
    uint64_t result = length > 0;
    for (unsigned left = length - (length > 0); left--;) {
        /* One context sees only the bit's place, and learns alignment. Deep in a large number, the
         * others would mostly learn noise. */
        const uint32_t place = hash2(length + 128, (uint32_t)result);
        uint32_t joined[DECISION_MAX_CONTEXTS];
        const unsigned used = length - left <= 3 || length <= 6 ? count : 0;
        joined[0] = hash2(result == 1 ? 256 : 257 + MIN(left, 5), contexts[0]);
        for (unsigned i = 0; i < used; i++)
            joined[i + 1] = place + contexts[i];
        result = result << 1 | code_part(mixer, kind, joined, used + 1, 0xFF, value >> left & 1);
    }
    return result;
}

int64_t decision_code_signed(decision_mixer *mixer, unsigned kind, const uint32_t *contexts,
                             unsigned count, int64_t value)
{
    if (!code_part(mixer, kind, contexts, count, 1, value != 0))
        return 0;
    const bool negative = code_part(mixer, kind, contexts, count, 2, value < 0);
    const uint64_t size = decision_code_number(mixer, kind, contexts, count,
                                               value < 0 ? 0 - (uint64_t)value : (uint64_t)value);
    return (int64_t)(negative ? 0 - size : size);
}
