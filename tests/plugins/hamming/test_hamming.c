#include "hamming/interleave.h"
#include "hamming/secded.h"
#include "support/packets.h"

static void flip(uint8_t *bytes, size_t bit)
{
    bytes[bit / 8] ^= (uint8_t)(1U << bit % 8);
}

/* Tries the errors on the first `bits` of the encoding, which must be one block. */
static void try_all_errors(const secded *code, const uint8_t *data, size_t size, size_t bits)
{
    uint8_t block[9];
    uint8_t decoded[8];
    secded_encode(code, data, size, block);
    for (size_t first = 0; first < bits; first++) {
        uint64_t corrected = 0;
        flip(block, first);
        assert_true(secded_decode(code, block, decoded, size, &corrected));
        assert_memory_equal(decoded, data, size);
        assert_int_equal(corrected, 1);
        for (size_t second = 0; second < first; second++) {
            flip(block, second);
            assert_false(secded_decode(code, block, decoded, size, &corrected));
            flip(block, second);
        }
        flip(block, first);
    }
}

static void every_one_bit_error_is_mended_and_every_two_bit_error_found(void **state)
{
    (void)state;
    static secded code;
    secded_init(&code, SECDED_72_64);
    buffer data = random_bytes(1, 64);
    for (size_t size = 1; size <= 8; size++)
        try_all_errors(&code, data.data + 7 * size, size, 8 * size + 8);
    buffer_free(&data);
    secded_init(&code, SECDED_8_4);
    for (uint8_t nibble = 0; nibble < 16; nibble++)
        try_all_errors(&code, &nibble, 1, 8);
}

static void the_formats_examples_hold(void **state)
{
    (void)state;
    assert_encodes_to(&(trial){"hamming", "interleave=1", .raw = true},
                      BYTES(3, 0, 0, 0, 0, 0, 0, 0, 1), BYTES(3, 0, 0, 0, 0, 0, 0, 0, 0x0C, 1, 7));
    assert_encodes_to(&(trial){"hamming", "code=8,4 interleave=1", .raw = true}, BYTES(0x21),
                      BYTES(0x71, 0xB2));
    assert_encodes_to(&(trial){"hamming", "code=8,4", .raw = true}, BYTES(0x21), BYTES(0x09, 0x9F));
}

/* Eight rows and more take the fast way; here each bit is followed alone. */
static void a_group_is_sent_column_by_column(void **state)
{
    (void)state;
    enum { BLOCK = 9, MOST_ROWS = 24 };
    for (size_t rows = 1; rows <= MOST_ROWS; rows++) {
        for (size_t bit = 0; bit < 8 * rows * BLOCK; bit++) {
            uint8_t plain[BLOCK * MOST_ROWS] = {0};
            uint8_t expected[BLOCK * MOST_ROWS] = {0};
            uint8_t got[BLOCK * MOST_ROWS];
            flip(plain, bit);
            flip(expected, bit % 72 * rows + bit / 72);
            interleave((interleaver){BLOCK, rows}, plain, BLOCK * rows, got);
            assert_memory_equal(got, expected, BLOCK * rows);
            deinterleave((interleaver){BLOCK, rows}, expected, BLOCK * rows, got);
            assert_memory_equal(got, plain, BLOCK * rows);
        }
    }
}

static void assert_mends_bursts(const char *settings, size_t burst, size_t size)
{
    const trial how = {"hamming", settings, .raw = true};
    buffer data = random_bytes(size, size);
    outcome sent = trial_encode(&how, buffer_bytes(&data));
    for (size_t bit = 0; bit < 8 * sent.output.size; bit++) {
        flip(sent.output.data, bit);
        if (bit >= burst)
            flip(sent.output.data, bit - burst);
        if (bit % 5 == 0)
            assert_decodes_to(&how, buffer_bytes(&sent.output), buffer_bytes(&data));
    }
    outcome_free(&sent);
    buffer_free(&data);
}

static void a_burst_as_long_as_the_interleave_is_mended_anywhere(void **state)
{
    (void)state;
    assert_mends_bursts(NULL, 16, 387);
    assert_mends_bursts("interleave=5", 5, 123);
    assert_mends_bursts("code=8,4 interleave=24", 24, 61);
}

static void a_record_beyond_repair_may_come_again(void **state)
{
    (void)state;
    packets *run = packets_encode("hamming", NULL, TEXT(""), TEXT("8 bytes."));
    run->packet[0].data[2] ^= 3;
    assert_int_equal(packets_push(run, &run->packet[0]), DLN_REJECTED);
    run->packet[0].data[2] ^= 1;
    assert_packets_finish(run, 0, TEXT("8 bytes."));
    packets_free(run);
}

static void an_impossible_length_is_refused(void **state)
{
    (void)state;
    assert_decode_fails(&(trial){.stages = "hamming", .raw = true}, BYTES(0), DLN_CORRUPT,
                        "errors");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_one_bit_error_is_mended_and_every_two_bit_error_found),
        cmocka_unit_test(the_formats_examples_hold),
        cmocka_unit_test(a_group_is_sent_column_by_column),
        cmocka_unit_test(a_burst_as_long_as_the_interleave_is_mended_anywhere),
        cmocka_unit_test(a_record_beyond_repair_may_come_again),
        cmocka_unit_test(an_impossible_length_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
