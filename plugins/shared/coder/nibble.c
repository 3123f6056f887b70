/* The plain path, which defines the format. */
#include "shared/coder/nibble_kernel.h"

#define WEIGHT_ONE 16384

static int16_t saturate(int32_t value)
{
    return (int16_t)MAX(INT16_MIN, MIN(value, INT16_MAX));
}

static int16_t multiply(int32_t a, int32_t b)
{
    return (int16_t)((a * b + 16384) >> 15);
}

/* The probability part of a counter, kept off -1 so that its square fits. */
static int16_t counter_value(int16_t counter)
{
    return (int16_t)MAX(counter & ~COUNT_MASK, -INT16_MAX);
}

static int16_t counter_input(int16_t counter)
{
    const int16_t x = counter_value(counter);
    const int16_t x2 = multiply(x, x);
    const int16_t x4 = multiply(x2, x2);
    const int16_t x8 = multiply(x4, x4);
    const int16_t x16 = multiply(x8, x8);
    const int16_t x32 = multiply(x16, x16);
    return multiply(x, STRETCH_A + multiply(x4, STRETCH_B) + multiply(x32, STRETCH_C));
}

static int16_t updated_counter(int16_t counter, bool bit)
{
    const int32_t count = counter & COUNT_MASK;
    const int32_t rate = counter_rates[count] << 7;
    const int16_t x = counter_value(counter);
    const int16_t moved = saturate(x - multiply(x, rate) + (bit ? rate : -rate) + 8);
    return (int16_t)((moved & ~COUNT_MASK) | MIN(count + 1, COUNT_MASK));
}

static int16_t hint_input(uint16_t likely, unsigned node)
{
    return (int16_t)((!!(likely & below_one[node]) - !!(likely & below_zero[node])) * HINT_INPUT);
}

static unsigned code_plain(nibble_mixer *mixer, const nibble_query *query, unsigned value,
                           unsigned bits)
{
    const unsigned contexts = query->context_count;
    const unsigned count = contexts + query->hint_count;
    nibble_lanes *found[NIBBLE_MAX_CONTEXTS];
    nibble_lanes slots[NIBBLE_MAX_CONTEXTS]; /* copies, as two contexts may find the same slot */
    int16_t checks[NIBBLE_MAX_CONTEXTS];
    nibble_lanes *by_set[NIBBLE_MAX_INPUTS];
    nibble_lanes *by_state[NIBBLE_MAX_INPUTS];

    find_slots(mixer->store, query, contexts, found, checks);
    for (unsigned i = 0; i < contexts; i++) {
        slots[i] = found[i]->lane[0] == checks[i] ? *found[i] : (nibble_lanes){{checks[i]}};
        by_set[i] = &mixer->by_set[query->set][i];
        by_state[i] = &mixer->by_state[root_count(&slots[i])][i];
    }
    for (unsigned i = contexts; i < count; i++) {
        const unsigned input = NIBBLE_MAX_CONTEXTS + i - contexts;
        by_set[i] = &mixer->by_set[query->set][input];
        by_state[i] = &mixer->by_state[query->hints[i - contexts].state][input];
    }

    const int32_t rate = next_rate(mixer);
    unsigned node = 1;
    for (unsigned left = bits; left--;) {
        int16_t inputs[NIBBLE_MAX_INPUTS];
        int16_t logit = 0;
        for (unsigned i = 0; i < count; i++) {
            if (i < contexts)
                inputs[i] = counter_input(slots[i].lane[node]);
            else
                inputs[i] = hint_input(query->hints[i - contexts].likely, node);
            const int16_t weight = saturate(by_set[i]->lane[node] + by_state[i]->lane[node]);
            logit = saturate(logit + multiply(inputs[i], weight));
        }

        int16_t error;
        const bool bit = code_node(mixer->store, logit, value >> left & 1, rate, &error);
        for (unsigned i = 0; i < count; i++) {
            const int16_t step = multiply(inputs[i], error);
            by_set[i]->lane[node] = saturate(by_set[i]->lane[node] + step);
            by_state[i]->lane[node] = saturate(by_state[i]->lane[node] + step);
        }
        for (unsigned i = 0; i < contexts; i++)
            slots[i].lane[node] = updated_counter(slots[i].lane[node], bit);
        node = 2 * node + bit;
    }
    for (unsigned i = 0; i < contexts; i++)
        *found[i] = slots[i];
    return node - (1U << bits);
}

void nibble_init(nibble_mixer *mixer, const nibble_store *store, unsigned context_count)
{
    mixer->store = store;
    mixer->context_count = context_count;

    for (unsigned input = 0; input < NIBBLE_MAX_INPUTS; input++) {
        const unsigned weight =
            input < NIBBLE_MAX_CONTEXTS ? WEIGHT_ONE * 2 / (context_count + 2) : WEIGHT_ONE * 3 / 5;
        nibble_lanes weights = {{0}};
        for (unsigned node = 1; node < 16; node++)
            weights.lane[node] = (int16_t)weight;
        for (unsigned state = 0; state < NIBBLE_STATES; state++)
            mixer->by_state[state][input] = weights;
    }
}

unsigned nibble_code(nibble_mixer *mixer, const nibble_query *query, unsigned value, unsigned bits)
{
#ifdef __x86_64__
    if (mixer->store->use_avx2)
        return nibble_code_avx2(mixer, query, value, bits);
#endif
    return code_plain(mixer, query, value, bits);
}

uint8_t nibble_code_byte(nibble_mixer *mixer, nibble_query *query, const byte_hint *guesses,
                         unsigned set, uint8_t byte)
{
    for (unsigned i = 0; i < query->hint_count; i++) {
        const unsigned likely = guesses[i].byte < 0 ? 0 : 1U << (guesses[i].byte >> 4);
        query->hints[i] = (nibble_hint){(uint16_t)likely, (uint16_t)(2 * guesses[i].state)};
    }
    query->salt = 0;
    query->set = 2 * set;
    const unsigned high = nibble_code(mixer, query, byte >> 4, 4);

    for (unsigned i = 0; i < query->hint_count; i++) {
        const unsigned holds = query->hints[i].likely >> high & 1;
        query->hints[i].likely = (uint16_t)(holds << (guesses[i].byte & 15));
        query->hints[i].state++;
    }
    query->salt = (high + 1) * 0x3D4D51CBU;
    query->set++;
    return (uint8_t)(high << 4 | nibble_code(mixer, query, byte & 15, 4));
}
