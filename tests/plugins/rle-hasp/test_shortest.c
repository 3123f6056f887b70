/* The encoder against a search of every encoding, and its fast paths against the plain ones. */
#include <stdio.h>
#include <stdlib.h>

#include "support/support.h"

typedef struct dialect {
    const char *settings;
    size_t unit, max_literal, max_run;
    size_t end_units; /* that mark the end of the file */
} dialect;

static const dialect dialects[] = {
    {"filler=zero", 1, 127, 63, 2},
    {"filler=zero format=hasp", 1, 63, 31, 1},
    {"filler=zero byte_size=16", 2, 32767, 16383, 2},
    {"filler=zero byte_size=32", 4, INT32_MAX, INT32_MAX / 2, 2},
};

/* Tries every string that can stand at each position, from the end backwards. */
static size_t fewest_units(const dialect *d, const uint8_t *symbols, size_t count)
{
    size_t *best = calloc(count + 1, sizeof *best);
    assert_non_null(best);
    for (size_t at = count; at-- > 0;) {
        best[at] = SIZE_MAX;
        bool is_run = true;
        for (size_t length = 1; length <= MIN(count - at, d->max_literal); length++) {
            is_run = is_run && length <= d->max_run && symbols[at + length - 1] == symbols[at];
            const size_t run_cost = symbols[at] == 0 ? 1 : 2;
            best[at] = MIN(best[at], (is_run ? run_cost : 1 + length) + best[at + length]);
        }
    }
    const size_t result = best[0];
    free(best);
    return result;
}

/* Each symbol becomes a unit. */
static void assert_shortest(const dialect *d, const uint8_t *symbols, size_t count)
{
    uint8_t *data = calloc(count + 1, d->unit);
    assert_non_null(data);
    for (size_t at = 0; at < count; at++)
        data[at * d->unit] = symbols[at];
    const trial how = {.stages = "rle-hasp", .settings = d->settings, .raw = true};
    const size_t size = assert_round_trip(&how, (dln_bytes){data, count * d->unit});
    free(data);
    assert_int_equal(size, (fewest_units(d, symbols, count) + d->end_units) * d->unit);
}

/* Tries all inputs of `length` from three symbols, between `lead` and `trail` others. */
static void assert_shortest_for_all(const dialect *d, size_t lead, size_t length, size_t trail)
{
    uint8_t symbols[160];
    for (size_t at = 0; at < sizeof symbols; at++)
        symbols[at] = (uint8_t)(3 + at);
    size_t combinations = 1;
    for (size_t at = 0; at < length; at++)
        combinations *= 3;
    for (size_t number = 0; number < combinations; number++) {
        for (size_t at = 0, rest = number; at < length; at++, rest /= 3)
            symbols[lead + at] = (uint8_t)(rest % 3);
        assert_shortest(d, symbols, lead + length + trail);
    }
}

static void is_shortest_on_every_short_input(void **state)
{
    (void)state;
    for (const dialect *d = dialects; d < dialects + COUNT_OF(dialects); d++)
        for (size_t length = 0; length <= (d->unit == 1 ? 7U : 5U); length++)
            assert_shortest_for_all(d, 0, length, 0);
}

static void is_shortest_where_a_literal_string_fills_up(void **state)
{
    (void)state;
    for (const dialect *d = dialects; d->unit == 1; d++)
        for (size_t room = 0; room <= 4; room++)
            assert_shortest_for_all(d, d->max_literal - room, 5, room % 2);
}

/* Runs and stretches without one, of lengths near those at which a string is full. */
static void fill_with_runs(rng *random, uint8_t *symbols, size_t count)
{
    static const size_t lengths[] = {1, 1, 1, 1, 1, 1, 30, 61, 92, 125};
    for (size_t at = 0; at < count;) {
        const size_t length = lengths[rng_below(random, COUNT_OF(lengths))] + rng_below(random, 3);
        const size_t kind = rng_below(random, 5);
        for (const size_t end = MIN(at + length, count); at < end; at++)
            symbols[at] = (uint8_t)(kind < 3 ? kind * '\n' : 'a' + at % 26);
    }
}

static void is_shortest_on_long_runs(void **state)
{
    (void)state;
    rng random = {1};
    static uint8_t symbols[9000]; /* over two of the encoder's blocks */
    for (size_t round = 0; round < 600; round++) {
        const size_t count = round % 50 < 2 ? sizeof symbols : rng_below(&random, 700);
        fill_with_runs(&random, symbols, count);
        assert_shortest(&dialects[round % 2], symbols, count);
    }
}

static void assert_one_encoding(const char *settings, dln_bytes data)
{
    trial how = {.stages = "rle-hasp", .settings = settings};
    outcome whole = trial_encode(&how, data);
    assert_int_equal(whole.status, DLN_OK);
    assert_decodes_to(&how, buffer_bytes(&whole.output), data);

    how.cpu_off = UINT32_MAX;
    how.seed = 7;
    for (how.chunk = 9; how.chunk < 10000; how.chunk *= 30) {
        assert_encodes_to(&how, data, buffer_bytes(&whole.output));
        assert_decodes_to(&how, buffer_bytes(&whole.output), data);
    }
    outcome_free(&whole);
}

static void output_depends_on_neither_vectors_nor_pieces(void **state)
{
    (void)state;
    static const char *const formats[] = {"format=ftp",   "format=hasp",  "record_mark=after",
                                          "byte_size=16", "byte_size=32", "restart=1000"};
    static const char *const records[] = {"none", "lines", "4", "80", "4096"};
    static uint8_t data[150001];
    rng random = {2};
    fill_with_runs(&random, data, sizeof data);
    memset(data + 20000, 0, 40000);
    rng_fill(&random, data + 70000, 40000);

    for (size_t i = 0; i < COUNT_OF(formats) * COUNT_OF(records); i++) {
        char settings[64];
        (void)snprintf(settings, sizeof settings, "filler=zero %s records=%s",
                       formats[i / COUNT_OF(records)], records[i % COUNT_OF(records)]);
        assert_one_encoding(settings, (dln_bytes){data, sizeof data});
    }
}

/* Each fills the encoder's buffer as fast as its kind of input can. */
static void survives_the_worst_growth(void **state)
{
    (void)state;
    buffer data = random_bytes(3, 4500000);
    assert_one_encoding("byte_size=32", buffer_bytes(&data));
    assert_one_encoding("records=1", (dln_bytes){data.data, 100000});
    memset(data.data, '\n', 100000);
    assert_one_encoding("records=lines", (dln_bytes){data.data, 100000});
    buffer_free(&data);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(is_shortest_on_every_short_input),
        cmocka_unit_test(is_shortest_where_a_literal_string_fills_up),
        cmocka_unit_test(is_shortest_on_long_runs),
        cmocka_unit_test(output_depends_on_neither_vectors_nor_pieces),
        cmocka_unit_test(survives_the_worst_growth),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
