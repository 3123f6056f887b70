#include <stdio.h>

#include "opcode/codebook.h"
#include "opcode/huffman.h"
#include "support/support.h"

static const char *const methods[] = {
    "method=mixed",
    "method=huffman",
    "method=pairing",
    "method=conditional order=1",
    "method=conditional order=2",
    "method=conditional order=3",
};

static size_t round_trip(const char *method, const char *isa, dln_bytes file)
{
    char settings[80];
    (void)snprintf(settings, sizeof settings, "%s isa=%s", method, isa);
    return assert_round_trip(&(trial){.stages = "opcode", .settings = settings}, file);
}

static void every_method_rebuilds_real_programs(void **state)
{
    (void)state;
    buffer dos = read_file(build_path("tests/dos/OLD.exe").text);
    buffer native = read_file(build_path("plugins/opcode.so").text);
    native.size = MIN(native.size, 100000); /* its code, and a start on the debugging data */
    size_t sizes[COUNT_OF(methods)];
    for (size_t i = 0; i < COUNT_OF(methods); i++) {
        sizes[i] = round_trip(methods[i], "auto", buffer_bytes(&dos));
        assert_true(sizes[i] < dos.size / 2);
        assert_true(round_trip(methods[i], "auto", buffer_bytes(&native)) < native.size / 2);
    }
    /* This program's statements are fixed runs of operations, which (b) alone cannot use. */
    assert_true(sizes[0] < sizes[1] && sizes[2] < sizes[1] && sizes[3] < sizes[1]);
    buffer_free(&dos);
    buffer_free(&native);
}

static void naming_the_processor_shrinks_a_com_file(void **state)
{
    (void)state;
    buffer com = read_file(build_path("tests/dos/OLD.com").text);
    assert_true(round_trip(methods[0], "8086", buffer_bytes(&com)) <
                round_trip(methods[0], "auto", buffer_bytes(&com)) * 9 / 10);
    buffer_free(&com);
}

/* Invalid opcodes, runs of prefixes and a last instruction that is cut off. The noise repeats, or
 * it would be stored. */
static void anything_passes_for_code(void **state)
{
    (void)state;
    static const char *const isas[] = {"8086", "i386", "x86-64"};
    enum { PERIOD = 2000, COPIES = 6 };
    buffer noise = random_bytes(5, (size_t)PERIOD * COPIES);
    memset(noise.data + 100, 0x66, 40);
    for (size_t at = PERIOD; at < noise.size; at++)
        noise.data[at] = noise.data[at - PERIOD];
    for (size_t i = 0; i < COUNT_OF(methods) * COUNT_OF(isas); i++) {
        const dln_bytes code = {noise.data, noise.size - i};
        assert_true(round_trip(methods[i / 3], isas[i % 3], code) < code.size);
    }
    buffer_free(&noise);
}

static void operations_may_outnumber_the_symbols(void **state)
{
    (void)state;
    enum { COUNT = MAX_OPERATIONS + 500, LENGTH = 8 };
    static uint8_t code[COUNT * LENGTH];
    for (size_t i = 0; i < COUNT; i++) /* a VEX prefix makes each one new */
        memcpy(code + i * LENGTH,
               (const uint8_t[]){0xC5, (uint8_t)i,
                                 (uint8_t)(0x50 + (i >> 8) % 32 + (i >> 13) * 0x80), 0x80, 1, 2, 3,
                                 4},
               LENGTH);
    assert_true(round_trip(methods[1], "x86-64", (dln_bytes){code, sizeof code}) < sizeof code);
}

static void vector_and_plain_paths_agree(void **state)
{
    (void)state;
    buffer dos = read_file(build_path("tests/dos/OLD.exe").text);
    outcome fast = trial_encode(&(trial){.stages = "opcode"}, buffer_bytes(&dos));
    assert_encodes_to(&(trial){.stages = "opcode", .cpu_off = UINT32_MAX}, buffer_bytes(&dos),
                      buffer_bytes(&fast.output));
    outcome_free(&fast);
    buffer_free(&dos);
}

static void noise_costs_one_byte_and_filler_next_to_none(void **state)
{
    (void)state;
    buffer noise = random_bytes(1, 20000);
    assert_int_equal(round_trip(methods[0], "auto", TEXT("")), 1);
    assert_int_equal(round_trip(methods[0], "auto", buffer_bytes(&noise)), noise.size + 1);
    memset(noise.data, 0xFF, noise.size);
    assert_true(round_trip(methods[0], "auto", buffer_bytes(&noise)) < 12);
    buffer_free(&noise);
}

static void rising_records_are_predicted(void **state)
{
    (void)state;
    static uint8_t table[1000][12];
    for (uint32_t i = 0; i < COUNT_OF(table); i++) {
        store_le32(table[i], 0x1234F0 + 40 * i);
        store_le32(table[i] + 8, 8);
    }
    assert_true(round_trip(methods[0], "auto", (dln_bytes){table[0], sizeof table}) < 1000);
}

/* The least total is the sum of the weights of all merges of the two lightest. */
static uint64_t least_total(uint64_t *weights, size_t count)
{
    uint64_t total = 0;
    for (; count > 1; count--) {
        for (size_t i = 0; i < 2 * count; i++) { /* two passes sink the two lightest to the end */
            uint64_t *pair = weights + i % count;
            if (i % count + 1 < count && pair[0] < pair[1]) {
                const uint64_t lighter = pair[0];
                pair[0] = pair[1];
                pair[1] = lighter;
            }
        }
        total += weights[count - 2] += weights[count - 1];
    }
    return total;
}

static void codes_have_minimum_redundancy(void **state)
{
    (void)state;
    rng random = {1952};
    for (size_t round = 0; round < 400; round++) {
        const size_t count = 1 + round % 40;
        tally_entry entries[40];
        uint64_t weights[40];
        for (size_t i = 0; i < count; i++) {
            weights[i] = 1 + rng_below(&random, (size_t)1 << rng_below(&random, 16));
            entries[i] = (tally_entry){i, weights[i]};
        }
        huffman_lengths(entries, count);
        uint64_t total = 0;
        uint64_t room = (uint64_t)1 << 40;
        for (size_t i = 0; i < count; i++) {
            total += entries[i].value * weights[entries[i].key];
            room -= (uint64_t)1 << (40 - entries[i].value);
        }
        assert_int_equal(room, 0);
        assert_int_equal(total, least_total(weights, count));
    }
}

static void assert_explained(dln_bytes code, const char *part)
{
    outcome result = trial_explain(&(trial){.stages = "opcode", .settings = "isa=8086"}, code);
    assert_contains((const char *)result.output.data, part);
    outcome_free(&result);
}

/* Four operations in a fixed cycle: two bits each alone, and none given the one before. */
static void explain_gives_the_known_figures_of_a_cycle(void **state)
{
    (void)state;
    static uint8_t code[12000];
    for (size_t i = 0; i < sizeof code; i++)
        code[i] = (uint8_t)(0x40 + i % 4);
    const dln_bytes cycle = {code, sizeof code};
    assert_explained(cycle, "12000 operations of 4 kinds");
    assert_explained(cycle, "(a) as stored                  8.00");
    assert_explained(cycle, "(b) huffman                    2.00");
    assert_explained(cycle, "(c) pairing                    0.00");
    assert_explained(cycle, "(d) conditional, order 1       0.00");
    assert_explained(cycle, "1   2.00   2.00\n2   0.50   0.00\n3   0.67   0.00\n4   0.00   0.00\n");
    assert_explained(TEXT(""), "No x86 code");
}

static void append_to_buffer(void *context, const uint8_t *data, size_t size)
{
    dln_error error;
    assert_int_equal(buffer_append(context, data, size, &error), DLN_OK);
}

/* A stream of that coding for a file of four bytes. `bits` is in 0s and 1s, with any spaces. */
static buffer stream_of(uint8_t coding, const char *bits)
{
    buffer stream = {0};
    range_coder coder;
    append_to_buffer(&stream, (const uint8_t[]){coding, 4}, 2);
    range_start_encoder(&coder, append_to_buffer, &stream);
    for (; *bits; bits++)
        if (*bits != ' ')
            range_code_bits(&coder, *bits == '1', 1);
    range_finish_encoder(&coder);
    return stream;
}

static void assert_stream_fails(uint8_t coding, const char *bits, const char *message)
{
    buffer stream = stream_of(coding, bits);
    assert_decode_fails(&(trial){.stages = "opcode"}, buffer_bytes(&stream), DLN_CORRUPT, message);
    buffer_free(&stream);
}

#define TWO_OPERATIONS "101 0  001 01000000  001 11000011 "
#define FOUR_BYTES_OF_CODE " 000 11000 "

static void the_example_decodes(void **state)
{
    (void)state;
    buffer stream = stream_of(2, TWO_OPERATIONS FOUR_BYTES_OF_CODE "0 101 0 0  0 0 0 1");
    assert_bytes_equal(buffer_bytes(&stream), BYTES(2, 4, 0x5D, 0x7F, 0x8F, 0x38, 0xEB, 0xE0));
    assert_decodes_to(&(trial){.stages = "opcode"}, buffer_bytes(&stream),
                      TEXT("\x40\x40\x40\xC3"));
    buffer_free(&stream);
}

static void damage_is_named(void **state)
{
    (void)state;
    const trial opcode = {.stages = "opcode", .max_output = 1 << 20};
    assert_decode_fails(&opcode, TEXT(""), DLN_CORRUPT, "cut short");
    assert_decode_fails(&opcode, BYTES(6, 0), DLN_CORRUPT, "no coding 6");
    assert_decode_fails(&opcode, BYTES(1, 0x81, 0x80, 0x40), DLN_LIMIT, "claims 1048577 bytes");
    assert_decode_fails(&opcode, BYTES(1 | 1 << 3, 4), DLN_CORRUPT, "model is too large");
    assert_stream_fails(1, "101 11000", "segment at byte 0");
    assert_stream_fails(1, "000 11001", "segment at byte 0");
    assert_stream_fails(2, "11111111111111 0 00000000000000 0", "list of operations");
    assert_stream_fails(2, "100 100  001 01000000  0 1", "list of pairs");
    assert_stream_fails(2, TWO_OPERATIONS FOUR_BYTES_OF_CODE "101 0 0", "code table");
    assert_stream_fails(2, TWO_OPERATIONS FOUR_BYTES_OF_CODE "100 101", "code table");

    buffer text = random_text(3, 20000);
    outcome whole = trial_encode(&opcode, buffer_bytes(&text));
    assert_decode_fails(&opcode, (dln_bytes){whole.output.data, whole.output.size / 2}, DLN_CORRUPT,
                        "cut short");
    append_to_buffer(&whole.output, text.data, 16);
    assert_decode_fails(&opcode, buffer_bytes(&whole.output), DLN_CORRUPT, "after the end");
    outcome_free(&whole);
    buffer_free(&text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_method_rebuilds_real_programs),
        cmocka_unit_test(naming_the_processor_shrinks_a_com_file),
        cmocka_unit_test(anything_passes_for_code),
        cmocka_unit_test(operations_may_outnumber_the_symbols),
        cmocka_unit_test(vector_and_plain_paths_agree),
        cmocka_unit_test(noise_costs_one_byte_and_filler_next_to_none),
        cmocka_unit_test(rising_records_are_predicted),
        cmocka_unit_test(codes_have_minimum_redundancy),
        cmocka_unit_test(explain_gives_the_known_figures_of_a_cycle),
        cmocka_unit_test(the_example_decodes),
        cmocka_unit_test(damage_is_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
