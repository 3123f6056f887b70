/* The steps of nibble.c, on all the nodes at once. */
#include "shared/coder/nibble_kernel.h"

#ifdef __x86_64__

#include <immintrin.h>

#define AVX2 __attribute__((target("avx2,bmi,bmi2")))

AVX2 static inline __m256i load(const void *lanes)
{
    return _mm256_loadu_si256(lanes);
}

AVX2 static inline __m256i all(int value)
{
    return _mm256_set1_epi16((int16_t)value);
}

AVX2 static inline __m256i counter_values(__m256i counters)
{
    return _mm256_max_epi16(_mm256_andnot_si256(all(COUNT_MASK), counters), all(-INT16_MAX));
}

AVX2 static inline __m256i counter_inputs(__m256i counters)
{
    const __m256i x = counter_values(counters);
    const __m256i x2 = _mm256_mulhrs_epi16(x, x);
    const __m256i x4 = _mm256_mulhrs_epi16(x2, x2);
    const __m256i x8 = _mm256_mulhrs_epi16(x4, x4);
    const __m256i x16 = _mm256_mulhrs_epi16(x8, x8);
    const __m256i x32 = _mm256_mulhrs_epi16(x16, x16);
    const __m256i terms = _mm256_add_epi16(_mm256_mulhrs_epi16(x4, all(STRETCH_B)),
                                           _mm256_mulhrs_epi16(x32, all(STRETCH_C)));
    return _mm256_mulhrs_epi16(x, _mm256_add_epi16(terms, all(STRETCH_A)));
}

/* +1 at the nodes where the given nibbles all take the one branch, -1 for the zero branch. */
AVX2 static inline __m256i branches(unsigned nibbles)
{
    const __m256i set = all((int)nibbles);
    const __m256i no_zero = _mm256_cmpeq_epi16(_mm256_and_si256(set, load(below_zero)), all(0));
    const __m256i no_one = _mm256_cmpeq_epi16(_mm256_and_si256(set, load(below_one)), all(0));
    return _mm256_sub_epi16(no_one, no_zero);
}

/* Changes only the nodes at which `taken` is +1 or -1. */
AVX2 static inline __m256i updated_counters(__m256i counters, __m256i taken)
{
    const __m256i table = _mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)counter_rates));
    const __m256i count = _mm256_and_si256(counters, all(COUNT_MASK));
    const __m256i rate =
        _mm256_slli_epi16(_mm256_shuffle_epi8(table, _mm256_or_si256(count, all(INT16_MIN))), 7);
    const __m256i x = counter_values(counters);
    const __m256i moved =
        _mm256_adds_epi16(_mm256_sub_epi16(x, _mm256_mulhrs_epi16(x, rate)),
                          _mm256_add_epi16(_mm256_sign_epi16(rate, taken), all(8)));
    const __m256i updated =
        _mm256_or_si256(_mm256_andnot_si256(all(COUNT_MASK), moved),
                        _mm256_min_epi16(_mm256_add_epi16(count, all(1)), all(COUNT_MASK)));
    return _mm256_blendv_epi8(updated, counters, _mm256_cmpeq_epi16(taken, all(0)));
}

AVX2 static inline __m256i weigh(__m256i logits, __m256i input, const nibble_lanes *by_set,
                                 const nibble_lanes *by_state)
{
    const __m256i weight = _mm256_adds_epi16(load(by_set), load(by_state));
    return _mm256_adds_epi16(logits, _mm256_mulhrs_epi16(input, weight));
}

AVX2 static inline void train(__m256i errors, __m256i input, nibble_lanes *by_set,
                              nibble_lanes *by_state)
{
    const __m256i step = _mm256_mulhrs_epi16(input, errors);
    _mm256_store_si256((void *)by_set, _mm256_adds_epi16(load(by_set), step));
    _mm256_store_si256((void *)by_state, _mm256_adds_epi16(load(by_state), step));
}

/* Walks down the tree. Returns the value; *taken and *errors are zero off its path. */
__attribute__((always_inline)) AVX2 static inline unsigned code_path(nibble_mixer *mixer,
                                                                     __m256i logits, unsigned value,
                                                                     unsigned bits, __m256i *taken,
                                                                     __m256i *errors)
{
    nibble_lanes nodes;
    _mm256_store_si256((void *)&nodes, logits);
    const int32_t rate = next_rate(mixer);
    uint64_t error_by_depth = 0;
    unsigned node = 1;
#pragma GCC unroll 4
    for (unsigned depth = 0; depth < bits; depth++) {
        const bool bit = value >> (bits - 1 - depth) & 1;
        int16_t error;
        node = 2 * node + code_node(mixer->store, nodes.lane[node], bit, rate, &error);
        error_by_depth |= (uint64_t)(uint16_t)error << 16 * depth;
    }
    value = node - (1U << bits);

    const __m256i lanes = _mm256_setr_epi16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    const __m256i depth_bytes =
        _mm256_setr_epi16(0x100, 0x100, 0x302, 0x302, 0x504, 0x504, 0x504, 0x504, 0x706, 0x706,
                          0x706, 0x706, 0x706, 0x706, 0x706, 0x706);
    *taken = _mm256_and_si256(branches(1U << (value << (4 - bits))),
                              _mm256_cmpgt_epi16(all(1 << bits), lanes));
    *errors = _mm256_andnot_si256(
        _mm256_cmpeq_epi16(*taken, all(0)),
        _mm256_shuffle_epi8(_mm256_set1_epi64x((int64_t)error_by_depth), depth_bytes));
    return value;
}

__attribute__((always_inline)) AVX2 static inline unsigned
code_nibble(nibble_mixer *mixer, const nibble_query *query, unsigned contexts, unsigned hints,
            unsigned value, unsigned bits)
{
    const unsigned inputs_end = NIBBLE_MAX_CONTEXTS + hints;
    nibble_lanes *by_set = mixer->by_set[query->set];
    nibble_lanes *by_state[NIBBLE_MAX_INPUTS];
    nibble_lanes *found[NIBBLE_MAX_CONTEXTS];
    int16_t checks[NIBBLE_MAX_CONTEXTS];
    __m256i slots[NIBBLE_MAX_CONTEXTS];
    __m256i inputs[NIBBLE_MAX_INPUTS];
    __m256i logits = all(0);

    find_slots(mixer->store, query, contexts, found, checks);
#pragma GCC unroll 4
    for (unsigned i = 0; i < contexts; i++) {
        const int known = -(found[i]->lane[0] == checks[i]);
        slots[i] = _mm256_or_si256(_mm256_and_si256(load(found[i]), all(known)),
                                   _mm256_zextsi128_si256(_mm_cvtsi32_si128(checks[i])));
        inputs[i] = counter_inputs(slots[i]);
        by_state[i] = &mixer->by_state[root_count(found[i]) & (unsigned)known][i];
        logits = weigh(logits, inputs[i], &by_set[i], by_state[i]);
    }
#pragma GCC unroll 4
    for (unsigned i = NIBBLE_MAX_CONTEXTS; i < inputs_end; i++) {
        const nibble_hint hint = query->hints[i - NIBBLE_MAX_CONTEXTS];
        inputs[i] = _mm256_sign_epi16(all(HINT_INPUT), branches(hint.likely));
        by_state[i] = &mixer->by_state[hint.state][i];
        logits = weigh(logits, inputs[i], &by_set[i], by_state[i]);
    }

    __m256i taken;
    __m256i errors;
    value = code_path(mixer, logits, value, bits, &taken, &errors);

#pragma GCC unroll 4
    for (unsigned i = 0; i < contexts; i++) {
        train(errors, inputs[i], &by_set[i], by_state[i]);
        _mm256_store_si256((void *)found[i], updated_counters(slots[i], taken));
    }
#pragma GCC unroll 4
    for (unsigned i = NIBBLE_MAX_CONTEXTS; i < inputs_end; i++)
        train(errors, inputs[i], &by_set[i], by_state[i]);
    return value;
}

/* Short queries are the frequent ones, and gain most from unrolled loops. */
AVX2 unsigned nibble_code_avx2(nibble_mixer *mixer, const nibble_query *query, unsigned value,
                               unsigned bits)
{
    const unsigned contexts = query->context_count;
    const unsigned hints = query->hint_count;
    if (bits == 4 && contexts == 3 && hints == 2)
        return code_nibble(mixer, query, 3, 2, value, 4);
    if (bits == 4 && contexts == 3 && hints == 1)
        return code_nibble(mixer, query, 3, 1, value, 4);
    if (bits == 4 && contexts == 2 && hints == 4)
        return code_nibble(mixer, query, 2, 4, value, 4);
    return code_nibble(mixer, query, contexts, hints, value, bits);
}

#endif
