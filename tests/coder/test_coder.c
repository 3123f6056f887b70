/* The range coder and the models of plugins/shared/coder. */
#include <math.h>
#include <stdlib.h>

#include "base/machine.h"
#include "shared/coder/decision.h"
#include "shared/coder/nibble.h"
#include "shared/coder/symbol.h"
#include "support/support.h"

#define SLOT_BITS 12
#define COUNTER_BITS 14

/* Codes values that follow from the seed, and asserts that they come back. */
typedef void script(range_coder *coder, uint64_t seed);

static logistic tables;
static bool use_avx2;

static void append(void *stream, const uint8_t *data, size_t size)
{
    dln_error error;
    assert_int_equal(buffer_append(stream, data, size, &error), DLN_OK);
}

/* What a script passes to a coder: a decoder is not told. */
static uint64_t told(const range_coder *coder, uint64_t value)
{
    return coder->mode == RANGE_DECODE ? 0 : value;
}

static buffer encode(script *run, uint64_t seed)
{
    buffer stream = {0};
    range_coder coder;
    range_start_encoder(&coder, append, &stream);
    run(&coder, seed);
    const uint64_t spent = range_spent(&coder) / (8 * 256);
    range_finish_encoder(&coder);
    assert_in_range(stream.size, spent, spent + 1);
    return stream;
}

static size_t round_trip(script *run, uint64_t seed)
{
    buffer stream = encode(run, seed);
    const size_t size = stream.size;
    range_coder coder;
    range_start_decoder(&coder, stream.data, size);
    run(&coder, seed);
    assert_false(range_overrun(&coder) || range_has_excess(&coder));
    buffer_free(&stream);
    return size;
}

/* Includes the most lopsided odds, won and lost, and the runs of zeros that make long carries. */
static void code_anything(range_coder *coder, uint64_t seed)
{
    rng random = {seed};
    for (size_t left = seed % 50 ? seed % 50 - 1 : 20000; left > 0; left--) {
        const uint64_t value = left / 64 % 4 ? rng_next(&random) : 0 - seed / 50 % 2;
        const unsigned count = (unsigned)rng_below(&random, 65);
        const uint32_t odds[] = {1, PROB_ONE - 1, 1 + (uint32_t)rng_below(&random, PROB_ONE - 1)};
        const uint64_t bits = count ? value >> (64 - count) : 0;
        assert_int_equal(range_code(coder, told(coder, value & 1), odds[count % 3]), value & 1);
        assert_int_equal(range_code_bits(coder, told(coder, bits), count), bits);
        assert_int_equal(range_code_wide(coder, told(coder, bits), count), bits);
    }
}

static void streams_of_any_length_come_back(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 500; seed++)
        round_trip(code_anything, seed);
}

enum { TOSSES = 100000 };

static void code_tosses(range_coder *coder, uint64_t one_in)
{
    for (uint64_t i = 0; i < TOSSES; i++) {
        const bool bit = i % one_in == 0;
        assert_int_equal(range_code(coder, told(coder, bit), (uint32_t)(PROB_ONE / one_in)), bit);
    }
}

static void bits_cost_their_entropy(void **state)
{
    (void)state;
    for (uint64_t one_in = 2; one_in < TOSSES; one_in *= 5) {
        const double p = 1.0 / (double)one_in;
        const double ones = ceil(TOSSES / (double)one_in);
        const size_t entropy = (size_t)((-ones * log2(p) - (TOSSES - ones) * log2(1 - p)) / 8);
        assert_in_range(round_trip(code_tosses, one_in), entropy, entropy + 2);
    }
}

static void a_decoder_tells_a_short_stream_and_a_long_one(void **state)
{
    (void)state;
    static const uint8_t zeros[12];
    for (size_t size = 0; size < sizeof zeros; size++) {
        range_coder coder;
        range_start_decoder(&coder, zeros, size);
        range_code_bits(&coder, 0, 44);
        assert_int_equal(range_overrun(&coder), size < 6);
        assert_int_equal(range_has_excess(&coder), size > 6);
    }
}

static void learning_writes_nothing(void **state)
{
    (void)state;
    range_coder coder;
    range_start_encoder(&coder, NULL, NULL);
    const uint64_t before = range_spent(&coder);
    coder.mode = RANGE_LEARN;
    code_anything(&coder, 0);
    assert_int_equal(range_spent(&coder), before);
}

static void the_tables_follow_the_logistic_curve(void **state)
{
    (void)state;
    for (int32_t logit = -LOGIT_LIMIT - 10; logit < LOGIT_LIMIT + 10; logit++) {
        const uint32_t probability = squash(&tables, logit, LOGIT_LIMIT - 1);
        assert_in_range(probability, 1, PROB_ONE - 1);
        assert_true(fabs(probability - PROB_ONE / (1 + exp(-logit / (double)LOGIT_ONE))) <= 2);
    }
}

static decision_mixer *new_decisions(range_coder *coder)
{
    static decision_mixer mixer;
    static uint32_t counters[1 << COUNTER_BITS];
    memset(counters, 0, sizeof counters);
    decision_init(&mixer, coder, &tables, counters, COUNTER_BITS);
    return &mixer;
}

static void code_numbers(range_coder *coder, uint64_t seed)
{
    static const uint64_t extremes[] = {0, 1, INT64_MAX, (uint64_t)INT64_MIN, UINT64_MAX};
    decision_mixer *mixer = new_decisions(coder);
    rng random = {seed};
    for (uint32_t i = 0; i < 2000; i++) {
        const uint64_t value = i % 9 < 5 ? extremes[i % 9] : rng_next(&random) >> i % 64;
        const uint64_t given = told(coder, value);
        const unsigned kind = i % 64;
        assert_int_equal(decision_code_number(mixer, kind, CONTEXTS(0, 1, 2, 3, 4, 5, i), given),
                         value);
        assert_int_equal(decision_code_signed(mixer, kind, CONTEXTS(i % 3), (int64_t)given), value);
    }
}

static void numbers_of_any_size_come_back(void **state)
{
    (void)state;
    round_trip(code_numbers, 1);
}

enum { SYMBOLS = 8000 };

/* Even odds in the broad context; certain in one of the others. */
static void code_foretold_bits(range_coder *coder, uint64_t seed)
{
    decision_mixer *mixer = new_decisions(coder);
    rng random = {seed};
    for (size_t i = 0; i < SYMBOLS; i++) {
        const uint32_t noise = (uint32_t)rng_below(&random, 16);
        const uint32_t clue = (uint32_t)rng_below(&random, 16);
        assert_int_equal(decision_code(mixer, 0, CONTEXTS(0, noise, clue), told(coder, clue % 2)),
                         clue % 2);
    }
}

static void decisions_find_the_context_that_tells(void **state)
{
    (void)state;
    assert_in_range(round_trip(code_foretold_bits, 2), 1, SYMBOLS / 8 / 20);
}

static nibble_mixer *new_nibbles(range_coder *coder, unsigned slot_bits, unsigned contexts)
{
    static nibble_mixer mixer;
    static nibble_store store;
    static _Alignas(64) nibble_lanes slots[1 << SLOT_BITS];
    memset(&mixer, 0, sizeof mixer);
    memset(slots, 0, sizeof slots);
    store = (nibble_store){coder, &tables, slots, slot_bits, use_avx2};
    nibble_init(&mixer, &store, contexts);
    return &mixer;
}

/* Every shape of query. Small tables make contexts collide, and long calms saturate the weights. */
static void code_nibbles(range_coder *coder, uint64_t seed)
{
    rng random = {seed};
    nibble_query query = {.context_count = 1 + (unsigned)(seed % NIBBLE_MAX_CONTEXTS),
                          .hint_count = (unsigned)(seed % (NIBBLE_MAX_HINTS + 1))};
    nibble_mixer *mixer =
        new_nibbles(coder, 2 + (unsigned)(seed % (SLOT_BITS - 1)), query.context_count);
    for (size_t i = 0; i < SYMBOLS; i++) {
        const bool calm = i / 2000 % 2;
        const unsigned bits = calm ? 4 : 1 + (unsigned)rng_below(&random, 4);
        const unsigned value = calm && i % 500 ? 9 : (unsigned)rng_below(&random, 1U << bits);
        for (unsigned k = 0; k < query.context_count && !calm; k++)
            query.contexts[k] = hash2(k, k % 2 ? value : (uint32_t)rng_below(&random, 40));
        for (unsigned k = 0; k < query.hint_count && !calm; k++)
            query.hints[k] = (nibble_hint){(uint16_t)(k % 2 ? 1U << value : rng_next(&random)),
                                           (uint16_t)rng_below(&random, NIBBLE_STATES)};
        query.set = calm ? 0 : (unsigned)rng_below(&random, NIBBLE_SETS);
        assert_int_equal(nibble_code(mixer, &query, (unsigned)told(coder, value), bits), value);
    }
}

static void nibbles_come_back(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < NIBBLE_MAX_CONTEXTS; seed++)
        round_trip(code_nibbles, seed);
}

static void the_vector_path_writes_the_same_bytes(void **state)
{
    (void)state;
    if (!(machine_cpu() & DLN_CPU_AVX2))
        skip();
    for (uint64_t seed = 0; seed < NIBBLE_MAX_CONTEXTS * (NIBBLE_MAX_HINTS + 1); seed++) {
        buffer plain = encode(code_nibbles, seed);
        use_avx2 = true;
        buffer vector = encode(code_nibbles, seed);
        round_trip(code_nibbles, seed);
        use_avx2 = false;
        assert_bytes_equal(buffer_bytes(&plain), buffer_bytes(&vector));
        buffer_free(&plain);
        buffer_free(&vector);
    }
}

enum { BY_NOTHING, BY_CONTEXT, BY_HINT };

static void code_foretold_bytes(range_coder *coder, uint64_t means)
{
    nibble_mixer *mixer = new_nibbles(coder, SLOT_BITS, 2);
    rng random = {3};
    for (size_t i = 0; i < SYMBOLS; i++) {
        const uint8_t byte = (uint8_t)(rng_below(&random, 16) * 37);
        const byte_hint guess = {(int16_t)(means == BY_HINT ? byte : -1), 0};
        nibble_query query = {{hash2(0, 0), hash2(1, means == BY_CONTEXT ? byte : 0)},
                              .context_count = 2,
                              .hint_count = 1};
        assert_int_equal(nibble_code_byte(mixer, &query, &guess, 0, (uint8_t)told(coder, byte)),
                         byte);
    }
}

static void bytes_cost_what_contexts_and_hints_leave_open(void **state)
{
    (void)state;
    assert_in_range(round_trip(code_foretold_bytes, BY_NOTHING), SYMBOLS / 2, SYMBOLS * 6 / 10);
    assert_in_range(round_trip(code_foretold_bytes, BY_CONTEXT), 1, SYMBOLS / 40);
    assert_in_range(round_trip(code_foretold_bytes, BY_HINT), 1, SYMBOLS / 40);
}

static void code_symbol_numbers(range_coder *coder, uint64_t seed)
{
    symbol_odds odds[4] = {{{0}}};
    symbol_odds broad = {{0}};
    rng random = {seed};
    for (uint32_t i = 0; i < 5000; i++) {
        /* Long runs of one value drive the other symbols down to their floors. */
        const uint64_t value = i / 1000 % 2 ? 0 - seed % 2 : rng_next(&random) >> i % 64;
        assert_int_equal(symbol_code_number(coder, &odds[i % 4], &broad, told(coder, value)),
                         value);
    }
}

static void code_symbol_bytes(range_coder *coder, uint64_t choices)
{
    static byte_odds odds[2];
    memset(odds, 0, sizeof odds);
    rng random = {choices};
    for (size_t i = 0; i < SYMBOLS; i++) {
        const uint8_t byte = (uint8_t)(rng_below(&random, choices) * 17);
        assert_int_equal(symbol_code_byte(coder, &odds[0], &odds[1], (uint8_t)told(coder, byte)),
                         byte);
    }
}

static void symbols_come_back_at_about_their_entropy(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 10; seed++)
        round_trip(code_symbol_numbers, seed);
    assert_in_range(round_trip(code_symbol_bytes, 1), 1, SYMBOLS / 100);
    assert_in_range(round_trip(code_symbol_bytes, 16), SYMBOLS / 2, SYMBOLS * 53 / 100);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(streams_of_any_length_come_back),
        cmocka_unit_test(bits_cost_their_entropy),
        cmocka_unit_test(a_decoder_tells_a_short_stream_and_a_long_one),
        cmocka_unit_test(learning_writes_nothing),
        cmocka_unit_test(the_tables_follow_the_logistic_curve),
        cmocka_unit_test(numbers_of_any_size_come_back),
        cmocka_unit_test(decisions_find_the_context_that_tells),
        cmocka_unit_test(nibbles_come_back),
        cmocka_unit_test(the_vector_path_writes_the_same_bytes),
        cmocka_unit_test(bytes_cost_what_contexts_and_hints_leave_open),
        cmocka_unit_test(symbols_come_back_at_about_their_entropy),
    };
    logistic_init(&tables);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
