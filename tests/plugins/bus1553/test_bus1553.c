#include <stdio.h>

#include "bus1553/format.h"
#include "runner/chain.h"
#include "support/support.h"

#define RAW(options) (&(trial){.stages = "bus1553", .settings = (options), .raw = true})

typedef struct words {
    uint8_t data[256];
} words;

static dln_bytes pack(words *store, const uint16_t *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        store_be16(store->data + 2 * i, values[i]);
    return (dln_bytes){store->data, 2 * count};
}

#define WORDS(...)                                                                                 \
    pack(&(words){0}, (const uint16_t[]){__VA_ARGS__}, sizeof((uint16_t[]){__VA_ARGS__}) / 2)

static void assert_codes(const char *settings, dln_bytes data, dln_bytes stream)
{
    assert_encodes_to(RAW(settings), data, stream);
    assert_decodes_to(RAW(settings), stream, data);
}

/* Sets in which a third of the words are 0, and a word changes once in `calm` sets. */
static buffer traffic(size_t set_words, size_t sets, size_t calm)
{
    buffer data = random_bytes(set_words, 2 * set_words * sets);
    rng random = {calm};
    for (size_t at = 0; at < data.size; at += 2) {
        if (at >= 2 * set_words && rng_below(&random, calm) != 0)
            memcpy(data.data + at, data.data + at - 2 * set_words, 2);
        else if (rng_below(&random, 3) == 0)
            store_be16(data.data + at, 0);
        else if (at > 0 && rng_below(&random, 2) == 0)
            memcpy(data.data + at, data.data + at - 2, 2);
    }
    return data;
}

static void writes_the_worked_example(void **state)
{
    (void)state;
    enum { A = 0x1234, B = 0x1235, REST = 0xC001, ODD = 0x7F00 };
    dln_bytes data = WORDS(0, 0, 0, A, A, 0, 0, 0, 0, 0, 0, A, B, 0, 0, 0, ODD);
    data.size--;
    assert_codes("set_words=8 method=cvt", data, WORDS(0x7380, A, A, 0x7380, A, B, REST, ODD));
    assert_codes("set_words=8 method=mrle", data,
                 WORDS(0x3580, 0, A, 0, 0x3180, 0, A, B, 0, REST, ODD));
    assert_codes("set_words=8 method=rle", data,
                 WORDS(3, 0, 2, A, 3, 0, 3, 0, 1, A, 1, B, 3, 0, REST, ODD));
    assert_codes("set_words=8 method=diff", data,
                 WORDS(0x8000, 0, 0, 0, A, A, 0, 0, 0, 0x0400, B, REST, ODD));
    assert_codes("set_words=8", data, WORDS(0x8001, 0x7380, A, A, 0x0400, B, REST, ODD));
}

/* The thesis gives 0x20DE 0x1410 for these changes, leaving out the status bit. */
static void marks_the_changes_of_the_thesis(void **state)
{
    (void)state;
    static const size_t changes[] = {0x2, 0x8, 0x9, 0xB, 0xC, 0xD, 0xE, 0x13, 0x15, 0x1B};
    uint8_t data[2][31][2] = {0};
    for (size_t i = 0; i < COUNT_OF(changes); i++)
        data[1][changes[i]][0] = 1;
    outcome result =
        trial_encode(RAW("set_words=31 method=diff"), (dln_bytes){(uint8_t *)data, sizeof data});
    assert_int_equal(result.output.size, 2 * (32 + 2 + COUNT_OF(changes)));
    assert_int_equal(load_be32(result.output.data + 64), 0x20DE1410 >> 1);
    outcome_free(&result);
}

static void tracks_any_value(void **state)
{
    (void)state;
    assert_codes("set_words=3 method=cvt value=0xFFFE", WORDS(0xFFFE, 0, 0xFFFE), WORDS(0x5000, 0));
}

static void sends_a_frame_whole_unless_it_shrinks(void **state)
{
    (void)state;
    assert_codes("set_words=3 method=cvt", WORDS(1, 2, 3), WORDS(0x8000, 1, 2, 3));
    assert_codes("set_words=3 method=rle", WORDS(1, 1, 3), WORDS(0x8000, 1, 1, 3));
}

static void gathers_the_position_words_of_blocks(void **state)
{
    (void)state;
    const uint16_t set[64] = {[30] = 7, [31] = 8, [62] = 9, [63] = 10};
    const dln_bytes data = pack(&(words){0}, set, COUNT_OF(set));
    assert_codes("set_words=64 frame=block method=cvt", data,
                 WORDS(0x7FFF, 0xFFFE, 0x3FFF, 0xFFFF, 0x8000, 7, 8, 9, 10));
    assert_codes("set_words=64 frame=block method=rle", data,
                 WORDS(30, 1, 1, 30, 0x8000, 0, 7, 8, 0, 9, 10));
}

static void assert_every_method_round_trips(size_t set_words, const char *layout, size_t calm)
{
    static const char *const methods[] = {"cvt", "mrle", "rle", "diff", "auto"};
    enum { SETS = 12 };
    buffer data = traffic(set_words, SETS, calm);
    data.size -= set_words % 4;
    size_t sizes[COUNT_OF(methods)];
    for (size_t i = 0; i < COUNT_OF(methods); i++) {
        char settings[80];
        (void)snprintf(settings, sizeof settings, "set_words=%zu method=%s %s", set_words,
                       methods[i], layout);
        const trial how = {
            .stages = "bus1553", .settings = settings, .raw = calm % 2, .chunk = 99, .seed = 1};
        sizes[i] = assert_round_trip(&how, buffer_bytes(&data));
    }
    assert_true(sizes[BUS_AUTO] <= sizes[BUS_DIFF]);
    for (size_t i = 0; i < BUS_DIFF; i++) /* but for the selectors */
        assert_true(sizes[BUS_AUTO] <= sizes[i] + (size_t)SETS * BUS_WORD);
    buffer_free(&data);
}

static void round_trips_sets_of_every_length(void **state)
{
    (void)state;
    static const char *const layouts[] = {"", "frame=block", "crc=yes", "frame=block crc=yes"};
    for (size_t i = 0; i < COUNT_OF(layouts); i++) {
        for (size_t set_words = 1; set_words <= 65; set_words++)
            for (size_t calm = 1; calm <= 4; calm += 3)
                assert_every_method_round_trips(set_words, layouts[i], calm);
        assert_every_method_round_trips(BUS_MAX_SET_WORDS - i, layouts[i], 2 + i);
    }
}

static void refuses_damaged_sets(void **state)
{
    (void)state;
    const struct {
        const char *settings;
        dln_bytes stream;
        const char *message;
    } cases[] = {
        {"set_words=3 method=cvt", WORDS(0x4000, 1), "more data words"},
        {"set_words=20 method=cvt", WORDS(0x7FFF), "among the position words"},
        {"set_words=3 method=cvt", WORDS(0x7800), "do not fit"},
        {"set_words=3 method=cvt", WORDS(0x8001, 0x7000), "do not fit"},
        {"set_words=3 method=mrle", WORDS(0x7000), "do not fit"},
        {"set_words=3 method=rle", WORDS(0, 1), "do not fit"},
        {"set_words=3 method=rle", WORDS(2, 1, 2, 1), "do not fit"},
        {"set_words=3 method=diff", WORDS(0x4000, 1), "never came"},
        {"set_words=1", WORDS(0xC002, 1), "do not fit"},
        {"set_words=1", WORDS(0xC001, 0, 0x8000, 1), "follows the last"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_decode_fails(RAW(cases[i].settings), cases[i].stream, DLN_CORRUPT, cases[i].message);

    const trial counted = {.stages = "bus1553", .settings = "set_words=3 method=cvt"};
    assert_decodes_to(&counted, WORDS(1, 0x6000, 5), WORDS(0, 0, 5));
    assert_decode_fails(&counted, WORDS(1, 0x7000, 5), DLN_CORRUPT, "count of data words");
}

static void crc_finds_what_the_count_cannot(void **state)
{
    (void)state;
    assert_int_equal(bus_crc((const uint8_t *)"123456789", 9), 0x29B1);
    const uint16_t crc = bus_crc(WORDS(0x6000).data, 2);
    assert_codes("set_words=3 method=cvt crc=yes", WORDS(0, 0, 5), WORDS(0x6000, crc, 5));
    assert_decode_fails(RAW("set_words=3 method=cvt crc=yes"), WORDS(0x5000, crc, 5), DLN_CORRUPT,
                        "CRC");
}

static void refresh_ends_the_effect_of_a_loss(void **state)
{
    (void)state;
    const char *settings = "set_words=2 method=diff refresh=3 resync=yes";
    assert_codes(settings, WORDS(1, 1, 2, 1, 2, 3, 2, 3, 2, 4),
                 WORDS(0x8000, 1, 1, 0x4000, 2, 0x2000, 3, 0x8000, 2, 3, 0x2000, 4));
    /* The second set is lost; then the first too. */
    assert_decodes_to(RAW(settings), WORDS(0x8000, 1, 1, 0x2000, 3, 0x8000, 2, 3, 0x2000, 4),
                      WORDS(1, 1, 1, 3, 2, 3, 2, 4));
    assert_decodes_to(RAW(settings), WORDS(0x2000, 3, 0x8000, 2, 3, 0x2000, 4), WORDS(2, 3, 2, 4));
}

static void resync_finds_its_footing_by_the_crc(void **state)
{
    (void)state;
    const size_t set_size = 80;
    buffer data = traffic(set_size / 2, 20, 9);
    const trial *how = RAW("set_words=40 crc=yes refresh=10 resync=yes");
    outcome sent = trial_encode(how, buffer_bytes(&data));
    assert_decodes_to(how, (dln_bytes){sent.output.data + 3, sent.output.size - 3},
                      (dln_bytes){data.data + 10 * set_size, 10 * set_size});
    outcome_free(&sent);
    buffer_free(&data);
}

static void assert_prompt(direction way, dln_bytes in, size_t out_size)
{
    dln_error error;
    dln_pipeline pipeline;
    const char *const settings[] = {"bus1553.set_words=3", "bus1553.method=cvt", NULL};
    assert_int_equal(pipeline_load_lists(&pipeline, "bus1553", NULL, settings, &error), DLN_OK);
    run_options options = run_defaults();
    options.raw = true;
    buffer out = {0};
    chain *run = NULL;
    assert_int_equal(
        chain_open(pipeline.codec.stages, 1, way, &options, buffer_sink(&out), &run, &error),
        DLN_OK);
    for (size_t at = 0; at < 2 * in.size; at++) {
        assert_int_equal(chain_push(run, in.data + at % in.size, 1, 0, &error), DLN_OK);
        assert_int_equal(out.size, (at + 1) / in.size * out_size);
    }
    chain_close(run);
    buffer_free(&out);
    pipeline_free(&pipeline);
}

static void emits_a_set_with_its_last_byte(void **state)
{
    (void)state;
    assert_prompt(ENCODE, WORDS(0, 0, 5), 4);
    assert_prompt(DECODE, WORDS(0x6000, 5), 6);
}

static void explains_traffic(void **state)
{
    (void)state;
    outcome result = trial_explain(RAW("set_words=4"), WORDS(0, 0, 0, 1, 0, 2, 0, 1));
    const char *text = (const char *)result.output.data;
    assert_contains(text, "2 sets of 4 words\n");
    assert_contains(text, "zeros                      50.00     62.50     75.00");
    assert_contains(text, "changed words              25.00     25.00     25.00");
    assert_contains(text, "3 to 4                      1     37.50");
    assert_contains(text,
                    "diff                        0.80      1.40      2.00      1.14           7");
    outcome_free(&result);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(writes_the_worked_example),
        cmocka_unit_test(marks_the_changes_of_the_thesis),
        cmocka_unit_test(tracks_any_value),
        cmocka_unit_test(sends_a_frame_whole_unless_it_shrinks),
        cmocka_unit_test(gathers_the_position_words_of_blocks),
        cmocka_unit_test(round_trips_sets_of_every_length),
        cmocka_unit_test(refuses_damaged_sets),
        cmocka_unit_test(crc_finds_what_the_count_cannot),
        cmocka_unit_test(refresh_ends_the_effect_of_a_loss),
        cmocka_unit_test(resync_finds_its_footing_by_the_crc),
        cmocka_unit_test(emits_a_set_with_its_last_byte),
        cmocka_unit_test(explains_traffic),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
