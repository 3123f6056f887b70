/* What the runner promises to stages, and what it holds them to. */
#include "support/support.h"

#include <stdio.h>

#include "base/checksum.h"
#include "runner/chain.h"
#include "runner/records.h"

/* What the stage `watch` was given. */
static struct {
    size_t pushes;
    dln_bytes data, old;
    uint32_t flags;
    uint64_t max_output;
    char old_text[16];
} seen;

static dln_status pass(const dln_host *host, void *state, const uint8_t *data, size_t size,
                       uint32_t flags)
{
    (void)state;
    return host->emit(host, data, size, flags);
}

static dln_status watch(const dln_host *host, void *state, const uint8_t *data, size_t size,
                        uint32_t flags)
{
    seen.pushes++;
    seen.data = (dln_bytes){data, size};
    seen.old = host->old;
    seen.flags = flags;
    seen.max_output = host->max_output;
    snprintf(seen.old_text, sizeof seen.old_text, "%.*s", (int)host->old.size, host->old.data);
    return pass(host, state, data, size, flags);
}

static dln_status repeat(const dln_host *host, void *state, const uint8_t *data, size_t size,
                         uint32_t flags)
{
    TRY(pass(host, state, data, size, flags & DLN_END_RECORD));
    return pass(host, state, data, size, flags);
}

static dln_status end_twice(const dln_host *host, void *state, const uint8_t *data, size_t size,
                            uint32_t flags)
{
    pass(host, state, data, size, flags);
    pass(host, state, data, size, flags);
    return DLN_OK;
}

static dln_status allocate(const dln_host *host, void *state, const uint8_t *data, size_t size,
                           uint32_t flags)
{
    static const size_t sizes[] = {0, 1, 1000, 100000, 5 << 20};
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        uint8_t *memory = host->alloc(host, sizes[i], 1);
        if (!memory)
            return DLN_LIMIT;
        assert_int_equal((uintptr_t)memory % 64, 0);
        for (size_t at = 0; at < sizes[i]; at += 999)
            assert_int_equal(memory[at]++, 0);
        if (i % 2 == 0)
            host->release(host, memory);
    }
    assert_null(host->alloc(host, SIZE_MAX / 2, 4));
    return pass(host, state, data, size, flags);
}

#define PLUGIN(caps, input, function)                                                              \
    (&(dln_plugin){.name = #function,                                                              \
                   .capabilities = (caps),                                                         \
                   .encode = {input, NULL, function, NULL},                                        \
                   .decode = {input, NULL, function, NULL}})

/* Encodes with one or two plugins. One push takes the data where it lies. */
static outcome encode(const dln_plugin *first, const dln_plugin *second, run_options options,
                      dln_bytes data, size_t chunk)
{
    const stage stages[] = {{"first", first, 1, NULL}, {"second", second, 1, NULL}};
    outcome result = {0};
    chain *running = NULL;
    memset(&seen, 0, sizeof seen);
    options.input_name = "in.bin";
    options.stats = &result.stats;
    assert_int_equal(chain_open(stages, second ? 2 : 1, ENCODE, &options,
                                buffer_sink(&result.output), &running, &result.error),
                     DLN_OK);
    result.status = chunk
                        ? push_in_pieces(chain_sink(running), data, chunk, 0, &result.error)
                        : chain_push(running, data.data, data.size, DLN_END_STREAM, &result.error);
    chain_close(running);
    outcome_free(&result);
    return result;
}

static void whole_input_is_gathered_and_copied_only_if_need_be(void **state)
{
    (void)state;
    const dln_bytes data = TEXT("0123456789");
    const dln_plugin *whole = PLUGIN(0, DLN_INPUT_WHOLE, watch);
    encode(PLUGIN(0, DLN_INPUT_STREAM, pass), whole, run_defaults(), data, 0);
    assert_ptr_equal(seen.data.data, data.data);

    const outcome result =
        encode(PLUGIN(0, DLN_INPUT_STREAM, repeat), whole, run_defaults(), data, 3);
    assert_int_equal(seen.pushes, 1);
    assert_int_equal(seen.data.size, 20);
    assert_int_equal(seen.flags, DLN_END_STREAM);
    assert_int_equal(result.stats.stages[0].bytes_in, 10);
    assert_int_equal(result.stats.stages[0].bytes_out, 20);
}

static void a_stream_is_cut_into_records_unless_it_is_raw(void **state)
{
    (void)state;
    const dln_plugin *records = PLUGIN(DLN_CAP_KEEPS_RECORDS, DLN_INPUT_RECORD, watch);
    buffer data = random_bytes(1, (size_t)2 * CUT_RECORD_SIZE);
    run_options options = run_defaults();
    encode(records, NULL, options, buffer_bytes(&data), 70000);
    assert_int_equal(seen.pushes, 2);
    assert_int_equal(seen.flags, DLN_END_RECORD | DLN_END_STREAM);

    options.raw = true;
    encode(records, NULL, options, buffer_bytes(&data), 70000);
    assert_int_equal(seen.data.size, data.size);
    encode(records, NULL, options, TEXT(""), 0);
    assert_int_equal(seen.flags, DLN_END_RECORD | DLN_END_STREAM);
    buffer_free(&data);
}

static void later_stages_see_the_old_file_through_a_filter(void **state)
{
    (void)state;
    const dln_plugin *user = PLUGIN(DLN_CAP_NEEDS_OLD, DLN_INPUT_WHOLE, watch);
    run_options options = run_defaults();
    options.old = TEXT("old");
    options.has_old = true;
    encode(PLUGIN(DLN_CAP_FILTERS_OLD, DLN_INPUT_WHOLE, repeat), user, options, TEXT("new"), 0);
    assert_string_equal(seen.old_text, "oldold");
    encode(PLUGIN(DLN_CAP_FILTERS_OLD, DLN_INPUT_WHOLE, pass), user, options, TEXT("new"), 0);
    assert_ptr_equal(seen.old.data, options.old.data);
    assert_int_equal(seen.old.size, 3);
}

static void a_broken_protocol_fails_even_if_the_stage_ignores_it(void **state)
{
    (void)state;
    const outcome result =
        encode(PLUGIN(0, DLN_INPUT_WHOLE, end_twice), NULL, run_defaults(), TEXT("x"), 0);
    assert_int_equal(result.status, DLN_USAGE);
    assert_contains(result.error.message, "in.bin: first: the plugin emits");
}

static void memory_is_zeroed_aligned_counted_and_limited(void **state)
{
    (void)state;
    const dln_plugin *user = PLUGIN(0, DLN_INPUT_WHOLE, allocate);
    run_options options = run_defaults();
    outcome result = encode(user, NULL, options, TEXT("x"), 0);
    assert_int_equal(result.status, DLN_OK);
    assert_int_equal(result.stats.peak_memory, 1 + 100000 + (5 << 20));

    options.max_memory = 1 << 20;
    result = encode(user, NULL, options, TEXT("x"), 0);
    assert_int_equal(result.status, DLN_LIMIT);
    assert_contains(result.error.message, "needs more than the 1.0 MiB of memory allowed");
}

static uint64_t limit_after_two_pushes(uint64_t max_output)
{
    const stage watching = {"first", PLUGIN(0, DLN_INPUT_STREAM, watch), 1, NULL};
    run_options options = run_defaults();
    options.max_output = max_output;
    buffer output = {0};
    chain *running = NULL;
    dln_error error;
    assert_int_equal(
        chain_open(&watching, 1, DECODE, &options, buffer_sink(&output), &running, &error), DLN_OK);
    assert_int_equal(push_in_pieces(chain_sink(running), TEXT("0123456789"), 5, 0, &error), DLN_OK);
    chain_close(running);
    buffer_free(&output);
    return seen.max_output;
}

static void only_the_default_limit_on_output_grows_with_the_input(void **state)
{
    (void)state;
    assert_int_equal(limit_after_two_pushes(0), ((uint64_t)16 << 30) + 10240);
    assert_int_equal(limit_after_two_pushes(50), 50);
}

static void records_are_framed_only_where_no_stage_keeps_them(void **state)
{
    (void)state;
    const trial plain = {.stages = "crc"};
    assert_encodes_to(&plain, TEXT("123456789"),
                      TEXT("\x1C"
                           "123456789\x26\x39\xF4\xCB"));
    assert_decode_fails(&plain,
                        TEXT("\x1C"
                             "123456789\x26\x39\xF4"),
                        DLN_CORRUPT, "cut short");
    assert_decode_fails(&plain,
                        TEXT("\x1C"
                             "123456789\x26\x39\xF4\xCB!"),
                        DLN_CORRUPT, "data follows the last record");
    assert_decode_fails(&plain, TEXT("\xFF\xFF\xFF\xFF\x7F"), DLN_CORRUPT, "length is damaged");

    /* With no link to ask again, a rejection is final. */
    assert_decode_fails(&plain,
                        TEXT("\x1C"
                             "023456789\x26\x39\xF4\xCB"),
                        DLN_CORRUPT, "crc: ");
}

static void every_order_of_channel_stages_round_trips(void **state)
{
    (void)state;
    static const char *const names[] = {"packetize", "crc", "hamming", "aead", "sign", "link"};
    const size_t count = COUNT_OF(names);
    buffer data = random_text(2, 2500);
    buffer secret = random_bytes(3, 32);
    for (size_t order = 0; order < (count - 1) * (count - 1) * count; order++) {
        char stages[64];
        snprintf(stages, sizeof stages, "%s, %s, %s", names[order / count / (count - 1)],
                 names[order / count % (count - 1)], names[order % count]);
        const trial how = {.stages = stages,
                           .settings = "sign.key_file=tests/golden/keys/sign.key",
                           .key = buffer_bytes(&secret),
                           .chunk = 700,
                           .seed = 1};
        assert_round_trip(&how, buffer_bytes(&data));
        assert_round_trip(&how, TEXT(""));
    }
    buffer_free(&data);
    buffer_free(&secret);
}

static void the_checksum_is_xxh3_with_or_without_vectors(void **state)
{
    (void)state;
    assert_int_equal(checksum_of(TEXT(""), 0), 0x2D06800538D394C2);
    buffer data = random_bytes(4, 5000);
    for (size_t size = 0; size < data.size; size += 1 + size / 8) {
        const dln_bytes part = {data.data + 1, size};
        assert_int_equal(checksum_of(part, 0), checksum_of(part, run_defaults().cpu));
    }
    buffer_free(&data);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(whole_input_is_gathered_and_copied_only_if_need_be),
        cmocka_unit_test(a_stream_is_cut_into_records_unless_it_is_raw),
        cmocka_unit_test(later_stages_see_the_old_file_through_a_filter),
        cmocka_unit_test(a_broken_protocol_fails_even_if_the_stage_ignores_it),
        cmocka_unit_test(memory_is_zeroed_aligned_counted_and_limited),
        cmocka_unit_test(only_the_default_limit_on_output_grows_with_the_input),
        cmocka_unit_test(records_are_framed_only_where_no_stage_keeps_them),
        cmocka_unit_test(every_order_of_channel_stages_round_trips),
        cmocka_unit_test(the_checksum_is_xxh3_with_or_without_vectors),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
