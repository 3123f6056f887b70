#include "shared/coder/decision.h"
#include "shared/tune.h"

/* A counter is a 16-bit probability, an 8-bit check of its hash and an 8-bit count of updates. */
#define CHECK_MASK 0xFF00U
#define COUNT_MASK 0xFFU
#define WEIGHT_ONE 65536
#define WEIGHT_LIMIT (8 * WEIGHT_ONE)

static unsigned age_of(uint32_t counter)
{
    const unsigned count = counter & COUNT_MASK;
    return (unsigned)((count > 1) + (count > 3) + (count > 15));
}

static uint32_t updated(uint32_t counter, bool bit, unsigned limit)
{
    const uint32_t count = counter & COUNT_MASK;
    const uint32_t probability = counter >> 16;
    const uint32_t step =
        (2 * (bit ? 65535 - probability : probability) + 2 * count) / (2 * count + 4);
    return (bit ? probability + step : probability - step) << 16 | (counter & CHECK_MASK) |
           MIN(count + 1, limit);
}

void decision_init(decision_mixer *mixer, range_coder *coder, const logistic *tables,
                   uint32_t *counters, unsigned counter_bits)
{
    mixer->coder = coder;
    mixer->tables = tables;
    mixer->counters = counters;
    mixer->counter_bits = counter_bits;
    for (unsigned kind = 0; kind < 2 * DECISION_KINDS; kind++) {
        for (unsigned i = 0; i < DECISION_MAX_CONTEXTS; i++) {
            for (unsigned age = 0; age < DECISION_AGES; age++)
                mixer->weights[kind][i][age] = i ? WEIGHT_ONE * TUNE(d0, 30) / 100 : WEIGHT_ONE;
        }
    }
}

bool decision_code(decision_mixer *mixer, unsigned kind, const uint32_t *contexts, unsigned count,
                   bool bit)
{
    uint32_t *places[DECISION_MAX_CONTEXTS];
    uint32_t counters[DECISION_MAX_CONTEXTS];
    int32_t *weights[DECISION_MAX_CONTEXTS];
    int32_t inputs[DECISION_MAX_CONTEXTS];
    uint32_t inherited = 0x80000000U;
    int32_t broad = 0;
    int64_t sum = 0;

    for (unsigned i = 0; i < count; i++) {
        const uint64_t key = (uint64_t)(kind * DECISION_MAX_CONTEXTS + i + 1) << 32 | contexts[i];
        const uint64_t hash = (key ^ key >> 23) * 0x9E3779B97F4A7C15U;
        const uint32_t check = (uint32_t)(hash >> 24) & CHECK_MASK;
        places[i] = &mixer->counters[hash >> (64 - mixer->counter_bits)];
        const bool known = ((*places[i] & CHECK_MASK) == check) & (*places[i] != 0);
        counters[i] = known ? *places[i] : inherited | check;
        inputs[i] = stretch(mixer->tables, (uint16_t)(counters[i] >> 16)) - broad;
        weights[i] = &mixer->weights[kind][i][age_of(counters[i])];
        sum += (int64_t)inputs[i] * *weights[i];
        if (i == 0) {
            inherited = counters[0] & 0xFFFF0000U;
            broad = inputs[0];
        }
    }

    const uint32_t probability = squash(mixer->tables, (int32_t)(sum >> 16));
    bit = range_code(mixer->coder, bit, probability);

    const int32_t error = ((int32_t)bit * (int32_t)PROB_ONE - (int32_t)probability) >> 8;
    for (unsigned i = 0; i < count; i++) {
        const int32_t weight =
            *weights[i] + ((inputs[i] * error / 16 * (i ? TUNE(d1, 16) : TUNE(d4, 4)) + 512) >> 10);
        *weights[i] = MAX(-WEIGHT_LIMIT, MIN(weight, WEIGHT_LIMIT));
        *places[i] = updated(counters[i], bit, i ? TUNE(d2, 60) : TUNE(d3, 255));
    }
    return bit;
}

/* Codes a decision whose contexts are the caller's, joined with its place in a number. */
static bool code_part(decision_mixer *mixer, unsigned kind, const uint32_t *contexts,
                      unsigned count, uint32_t place, bool bit)
{
    uint32_t joined[DECISION_MAX_CONTEXTS] = {0};
    for (unsigned i = 0; i < count; i++)
        joined[i] = hash2(place, contexts[i]);
    return decision_code(mixer, kind, joined, count, bit);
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
        /* The broad context sees only the bit's place: it learns alignment, and little else. */
        uint32_t joined[DECISION_MAX_CONTEXTS];
        const uint32_t place = hash2(length + 128, (uint32_t)result);
        joined[0] = hash2(result == 1 ? 256 : 257 + MIN(left, 5), contexts[0]);
        for (unsigned i = 0; i < count; i++)
            joined[i + 1] = hash2(place, contexts[i]);
        result = result << 1 |
                 decision_code(mixer, DECISION_KINDS + kind, joined, count + 1, value >> left & 1);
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
