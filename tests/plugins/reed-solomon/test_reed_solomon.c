#include "support/packets.h"

/* The generator is (x + 1)(x + 2) = x^2 + 3x + 2. */
static void the_formats_example_holds(void **state)
{
    (void)state;
    assert_encodes_to(&(trial){"reed-solomon", "parity=2", .raw = true}, BYTES(1), BYTES(1, 3, 2));
}

static void each_started_codeword_costs_its_parity(void **state)
{
    (void)state;
    const trial how = {.stages = "reed-solomon", .raw = true};
    buffer data = random_bytes(1, 720);
    for (size_t size = 0; size <= data.size; size++)
        assert_int_equal(assert_round_trip(&how, (dln_bytes){data.data, size}),
                         size + (size + 238) / 239 * 16);
    buffer_free(&data);
}

/* Four codewords share a burst, wherever it falls. */
static void a_burst_is_mended_up_to_the_codes_strength(void **state)
{
    (void)state;
    enum { BURST = 4 * 8 };
    const trial how = {.stages = "reed-solomon", .raw = true};
    buffer data = random_bytes(1, 801);
    outcome sent = trial_encode(&how, buffer_bytes(&data));
    for (size_t at = 0; at < sent.output.size; at++) {
        sent.output.data[at] ^= 0xA5;
        if (at >= BURST) {
            assert_decode_fails(&how, buffer_bytes(&sent.output), DLN_CORRUPT, "more errors");
            sent.output.data[at - BURST] ^= 0xA5;
        }
        outcome got = trial_decode(&how, buffer_bytes(&sent.output));
        assert_bytes_equal(buffer_bytes(&got.output), buffer_bytes(&data));
        assert_int_equal(run_stats_counter(&got.stats, "corrected"), MIN(at + 1, (size_t)BURST));
        outcome_free(&got);
    }
    outcome_free(&sent);
    buffer_free(&data);
}

/* These three bytes are one away from the codeword 1 3 2 0, whose first byte was never sent. */
static void a_repair_outside_the_record_is_refused(void **state)
{
    (void)state;
    const trial how = {"reed-solomon", "parity=2", .raw = true};
    assert_decode_fails(&how, BYTES(3, 2, 0), DLN_CORRUPT, "more errors");
    assert_decode_fails(&how, BYTES(0, 0), DLN_CORRUPT, "more errors");
}

static void a_wrong_repair_is_caught_by_the_crc_and_may_come_again(void **state)
{
    (void)state;
    const char *const settings[] = {"reed-solomon.parity=2", NULL};
    buffer data = random_bytes(1, 249);
    packets *run = packets_encode("crc, reed-solomon", settings, TEXT(""), buffer_bytes(&data));
    run->packet[0].data[5] ^= 0x10;
    run->packet[0].data[9] ^= 0x01;
    assert_int_equal(packets_push(run, &run->packet[0]), DLN_REJECTED);
    assert_contains(run->error.message, "CRC");
    run->packet[0].data[9] ^= 0x01;
    assert_packets_finish(run, 0, buffer_bytes(&data));
    packets_free(run);
    buffer_free(&data);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_formats_example_holds),
        cmocka_unit_test(each_started_codeword_costs_its_parity),
        cmocka_unit_test(a_burst_is_mended_up_to_the_codes_strength),
        cmocka_unit_test(a_repair_outside_the_record_is_refused),
        cmocka_unit_test(a_wrong_repair_is_caught_by_the_crc_and_may_come_again),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
