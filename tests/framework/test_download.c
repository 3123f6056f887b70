/* The download file: its bytes, and what a decoder makes of damaged and forged ones. */
#include "support/support.h"

#include "download/flow.h"
#include "download/header.h"

#define OLD TEXT("the old file")

typedef struct received {
    buffer data;
    int ends;
} received;

static dln_status receive(void *context, const uint8_t *data, size_t size, uint32_t flags,
                          dln_error *error)
{
    received *self = context;
    self->ends += (flags & DLN_END_STREAM) != 0;
    return buffer_append(&self->data, data, size, error);
}

/* Checks that the sink sees the end of the stream if, and only if, the run succeeds. */
static outcome run(const trial *how, direction way, dln_bytes data)
{
    outcome result = {0};
    dln_pipeline pipeline;
    assert_int_equal(pipeline_load_lists(&pipeline, how->stages, NULL,
                                         (const char *[]){how->settings, NULL}, &result.error),
                     DLN_OK);
    run_options options = run_defaults();
    options.old = how->old;
    options.has_old = how->old.data != NULL;
    options.max_output = how->max_output;
    received got = {0};
    flow *running = NULL;
    result.status = flow_open(&pipeline, FLOW_ALL, way, &options, (sink){receive, &got}, &running,
                              &result.error);
    if (result.status == DLN_OK)
        result.status = push_in_pieces(flow_sink(running), data, how->chunk, 0, &result.error);
    assert_int_equal(got.ends, result.status == DLN_OK);
    flow_close(running);
    pipeline_free(&pipeline);
    result.output = got.data;
    return result;
}

static void assert_decoding_fails(const trial *how, dln_bytes file, dln_status status,
                                  const char *message)
{
    outcome result = run(how, DECODE, file);
    assert_contains(result.error.message, message);
    assert_int_equal(result.status, status);
    outcome_free(&result);
}

/* Wraps a header's body in a right magic, length and CRC. */
static void assert_body_fails(dln_bytes body, dln_status status, const char *message)
{
    uint8_t file[128] = {0x89, 'D', 'L', 1, (uint8_t)body.size};
    memcpy(file + 5, body.data, body.size);
    store_be16(file + 5 + body.size, header_crc(file, 5 + body.size));
    assert_decoding_fails(&(trial){.chunk = 3}, (dln_bytes){file, 7 + body.size}, status, message);
}

static void the_example_of_the_manual_has_these_bytes(void **state)
{
    (void)state;
    assert_int_equal(header_crc(TEXT("123456789").data, 9), 0x29B1);
    outcome file = run(&(trial){.stages = "rle-hasp", .settings = "rle-hasp.format=hasp"}, ENCODE,
                       TEXT("AAAAAAAA"));
    assert_bytes_equal(buffer_bytes(&file.output),
                       TEXT("\x89"
                            "DL\1\x18\2\x08rle-hasp\3\1\6format\4hasp\x42\xA4\xA8\x41\0"
                            "\x08\0\0\0\0\0\0\0\x17\x74\x19\xB1\xB0\x18\xFD\x24"));
    outcome_free(&file);
}

static void pieces_of_any_size_give_the_same_file(void **state)
{
    (void)state;
    static const char *const lists[] = {"", "rle-hasp", "mzhdr, rle-hasp"};
    const dln_bytes text = TEXT("a line that is longer than a trailer           and more");
    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        outcome whole = run(&(trial){.stages = lists[i]}, ENCODE, text);
        for (size_t chunk = 1; chunk <= whole.output.size; chunk++) {
            outcome again = run(&(trial){.stages = lists[i], .chunk = chunk}, ENCODE, text);
            outcome back = run(&(trial){.chunk = chunk}, DECODE, buffer_bytes(&whole.output));
            assert_bytes_equal(buffer_bytes(&again.output), buffer_bytes(&whole.output));
            assert_int_equal(back.status, DLN_OK);
            assert_bytes_equal(buffer_bytes(&back.output), text);
            outcome_free(&again);
            outcome_free(&back);
        }
        outcome_free(&whole);
    }
}

static void any_damage_is_damage_and_never_a_wrong_old_file(void **state)
{
    (void)state;
    outcome file = run(&(trial){.stages = default_codec_list, .old = OLD}, ENCODE, TEXT("the new"));
    header facts;
    assert_int_equal(header_read(buffer_bytes(&file.output), false, &facts, &file.error), DLN_OK);
    assert_in_range(facts.size, 20, 35);
    for (size_t bit = 0; bit < 8 * facts.size; bit++) {
        file.output.data[bit / 8] ^= (uint8_t)(1 << bit % 8);
        outcome flipped = run(&(trial){.old = OLD}, DECODE, buffer_bytes(&file.output));
        file.output.data[bit / 8] ^= (uint8_t)(1 << bit % 8);
        outcome cut = run(&(trial){.old = OLD}, DECODE, (dln_bytes){file.output.data, bit / 8});
        assert_int_equal(exit_status(flipped.status), 1);
        assert_int_equal(cut.status, DLN_CORRUPT);
        assert_int_equal(flipped.output.size + cut.output.size, 0);
    }
    outcome_free(&file);
}

static void the_old_file_is_checked_first(void **state)
{
    (void)state;
    static const char *const lists[] = {default_codec_list, "x86-exedelta",
                                        "rle-hasp, x86-exedelta"};
    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        outcome file = run(&(trial){.stages = lists[i], .old = OLD}, ENCODE, TEXT("the new"));
        const dln_bytes patch = buffer_bytes(&file.output);
        assert_decoding_fails(&(trial){.old = TEXT("the old filE")}, patch, DLN_WRONG_OLD,
                              "wrong old file");
        assert_decoding_fails(&(trial){.old = TEXT("the new")}, patch, DLN_WRONG_OLD,
                              "already is the new file");
        assert_decoding_fails(&(trial){0}, patch, DLN_USAGE, "needs the old file");
        outcome_free(&file);
    }
}

static void a_forged_header_gets_nowhere(void **state)
{
    (void)state;
    /* Flags 2: no old file, and a trailer. Then stages: name, twice the version, options. */
    assert_body_fails(TEXT("\2\5../xz\2"), DLN_CORRUPT, "malformed");
    assert_body_fails(TEXT("\2\5mzhdr\0"), DLN_CORRUPT, "malformed");
    assert_body_fails(TEXT("\2\xFF\2"), DLN_CORRUPT, "malformed");
    assert_body_fails(TEXT("\2\3crc\2"), DLN_CORRUPT, "crc, which is not a codec");
    assert_body_fails(TEXT("\2\6nosuch\2"), DLN_USAGE, "plugin 'nosuch' is not installed");
    assert_body_fails(TEXT("\2\x80\x40"), DLN_UNSUPPORTED, "mzhdr: it has format version 32");
    assert_body_fails(TEXT("\2\x81\3\1\7old_map\4/etc"), DLN_UNSUPPORTED, "cannot read 'old_map");
    assert_body_fails(TEXT("\2\x81\3\1\6format\3new"), DLN_UNSUPPORTED,
                      "cannot read 'format = new'");
    assert_body_fails(TEXT("\x12"), DLN_UNSUPPORTED, "flags from a newer release");
    assert_body_fails(TEXT("\2\x80\2\x80\2\x80\2\x80\2\x80\2\x80\2\x80\2\x80\2\x80\2\x80\2\x80\2"
                           "\x80\2\x80\2\x80\2\x80\2\x80\2\x80\2"),
                      DLN_LIMIT, "more than 16 stages");
    assert_body_fails(TEXT("\0\x80\x80\x80\x80\x80\x40"
                           "checksum\x80\2"),
                      DLN_LIMIT, "claims to hold 1.0 TiB, and the limit is 16.0 GiB");
    assert_decoding_fails(&(trial){0},
                          TEXT("\x89"
                               "DL\2"),
                          DLN_UNSUPPORTED, "format version 2");
    assert_decoding_fails(&(trial){0}, TEXT("BSDIFF40"), DLN_CORRUPT, "not a download file");
}

static void a_stream_of_unknown_size_stops_at_the_limit(void **state)
{
    (void)state;
    static const uint8_t zeros[100000];
    outcome file = run(&(trial){.stages = "rle-hasp"}, ENCODE, (dln_bytes){zeros, sizeof zeros});
    outcome cut =
        run(&(trial){.chunk = 50, .max_output = 9000}, DECODE, buffer_bytes(&file.output));
    assert_int_equal(cut.status, DLN_LIMIT);
    assert_true(cut.output.size <= 9000);
    outcome_free(&cut);
    outcome_free(&file);
}

static void verifying_notices_any_other_result(void **state)
{
    (void)state;
    outcome file = run(&(trial){.stages = "rle-hasp"}, ENCODE, TEXT("abcd"));
    const dln_bytes expected[] = {TEXT("abcd"), TEXT("abc"), TEXT("abcde"), TEXT("abcD")};
    const run_options options = run_defaults();
    for (size_t i = 0; i < COUNT_OF(expected); i++)
        assert_int_equal(flow_verify(&(dln_pipeline){0}, FLOW_CODEC, &options,
                                     buffer_bytes(&file.output), expected[i], &file.error),
                         i == 0 ? DLN_OK : DLN_CORRUPT);
    outcome_free(&file);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_example_of_the_manual_has_these_bytes),
        cmocka_unit_test(pieces_of_any_size_give_the_same_file),
        cmocka_unit_test(any_damage_is_damage_and_never_a_wrong_old_file),
        cmocka_unit_test(the_old_file_is_checked_first),
        cmocka_unit_test(a_forged_header_gets_nowhere),
        cmocka_unit_test(a_stream_of_unknown_size_stops_at_the_limit),
        cmocka_unit_test(verifying_notices_any_other_result),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
