/* Framing. Retransmission is tested with whole transfers, in tests/transfer. */
#include "link/scanner.h"
#include "support/support.h"

static const trial in_a_file = {.stages = "link", .settings = "frame=100", .raw = true, .chunk = 9};

static size_t encode(dln_bytes payload, uint8_t coding, uint8_t *out)
{
    const frame_header header = {FRAME_ENDS_RECORD, coding, 0xA5, 0x2AA, (uint16_t)payload.size, 7};
    return frame_encode(header, payload.data, out);
}

/* The first frame, or NULL. */
static const frame *scan(const uint8_t *bytes, size_t size)
{
    static scanner input;
    size_t room = 0;
    memset(&input, 0, sizeof input);
    memcpy(scanner_room(&input, &room), bytes, size);
    scanner_fill(&input, size);
    return scanner_next(&input, true) ? &input.frame : NULL;
}

static void assert_holds(const frame *found, dln_bytes payload)
{
    assert_true(found && found->intact && found->header.number == 0xA5 &&
                found->header.stamp == 0x2AA && found->header.stream == 7);
    assert_bytes_equal(((dln_bytes){found->payload, found->header.size}), payload);
}

/* Counting bytes use every value in a block, which leaves a long block no mask. */
static void no_reserved_byte_is_sent(void **state)
{
    (void)state;
    uint8_t payload[MAX_PAYLOAD];
    uint8_t out[MAX_FRAME_SIZE];
    rng random = {1};
    for (size_t round = 0; round < 600; round++) {
        const size_t size = round == 0 ? MAX_PAYLOAD : rng_below(&random, MAX_PAYLOAD);
        for (size_t i = 0; i < size; i++)
            payload[i] = (uint8_t)(round % 2 ? rng_next(&random) : i * (round + 1));
        const size_t length =
            encode((dln_bytes){payload, size}, round % 5 ? 0 : CODING_ARMOUR, out);
        for (size_t i = 1; i < length; i++)
            assert_false(out[i] == XON || out[i] == XOFF || out[i] == CONTROL_Z || out[i] == SYNC);
        assert_holds(scan(out, length), (dln_bytes){payload, size});
    }
}

static unsigned wrong_bits(const frame *found, dln_bytes payload)
{
    unsigned count = 0;
    for (size_t i = 0; i < payload.size; i++)
        count += (unsigned)__builtin_popcount(found->payload[i] ^ payload.data[i]);
    return count;
}

static void one_wrong_bit_stays_one_or_is_mended(void **state)
{
    (void)state;
    buffer payload = random_bytes(1, 600);
    uint8_t out[MAX_FRAME_SIZE];
    for (unsigned coding = 0; coding <= CODING_ARMOUR; coding += CODING_ARMOUR) {
        const size_t length = encode(buffer_bytes(&payload), (uint8_t)coding, out);
        for (size_t bit = 0; bit < 8 * length; bit++) {
            out[bit / 8] ^= (uint8_t)(1U << bit % 8);
            const frame *found = scan(out, length);
            assert_non_null(found);
            if (coding == CODING_ARMOUR || bit / 8 < HEADER_SIZE || found->intact)
                assert_holds(found, buffer_bytes(&payload));
            assert_in_range(wrong_bits(found, buffer_bytes(&payload)), 0, 1);
            out[bit / 8] ^= (uint8_t)(1U << bit % 8);
        }
    }
    buffer_free(&payload);
}

static void a_header_with_two_wrong_bits_is_never_misread(void **state)
{
    (void)state;
    uint8_t out[MAX_FRAME_SIZE];
    encode(TEXT(""), 0, out);
    for (unsigned pair = 0; pair < 104 * 104; pair++) {
        uint8_t damaged[HEADER_SIZE];
        memcpy(damaged, out, HEADER_SIZE);
        damaged[pair / 104 / 8] ^= (uint8_t)(1U << pair / 104 % 8);
        damaged[pair % 104 / 8] ^= (uint8_t)(1U << pair % 8);
        const frame *found = scan(damaged, HEADER_SIZE);
        if (found)
            assert_holds(found, TEXT(""));
    }
}

static void a_lost_byte_costs_only_its_own_frame(void **state)
{
    (void)state;
    uint8_t out[2 * MAX_FRAME_SIZE];
    for (size_t lost = 1; lost < encode(TEXT("the first frame"), 0, out); lost++) {
        const size_t length = encode(TEXT("the first frame"), 0, out) - 1;
        memmove(out + lost, out + lost + 1, length - lost);
        assert_holds(scan(out, length + encode(TEXT("next"), 0, out + length)), TEXT("next"));
    }
}

static void append(buffer *to, const void *data, size_t size)
{
    dln_error error;
    assert_int_equal(buffer_append(to, data, size, &error), DLN_OK);
}

static void junk_and_flow_control_are_passed_over(void **state)
{
    (void)state;
    buffer data = random_bytes(1, 1000);
    outcome sent = trial_encode(&in_a_file, buffer_bytes(&data));
    buffer line = random_bytes(2, 50000);
    for (size_t i = 0; i < sent.output.size; i++) {
        if (sent.output.data[i] == SYNC)
            append(&line, "\r\nRING\x16\r\n", 9);
        append(&line, &sent.output.data[i], 1);
        append(&line, "\x13\x11", i % 3);
    }
    append(&line, "\x1A\x1A\x1A", 3);
    assert_decodes_to(&in_a_file, buffer_bytes(&line), buffer_bytes(&data));
    buffer_free(&line);
    outcome_free(&sent);
    buffer_free(&data);
}

static void a_missing_frame_in_a_file_is_an_error(void **state)
{
    (void)state;
    enum { FRAME = HEADER_SIZE + 2 + 100 + CHECK_SIZE };
    outcome sent = trial_encode(&in_a_file, (dln_bytes){(const uint8_t[200]){0}, 200});
    assert_int_equal(sent.output.size, 2 * FRAME);
    assert_decode_fails(&in_a_file, (dln_bytes){sent.output.data + FRAME, FRAME}, DLN_CORRUPT,
                        "frame 0 is missing");
    assert_decode_fails(&in_a_file, (dln_bytes){sent.output.data, 2 * FRAME - 1}, DLN_CORRUPT,
                        "cut short");
    assert_decode_fails(&in_a_file, TEXT("plain text"), DLN_CORRUPT, "no frame");
    outcome_free(&sent);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_reserved_byte_is_sent),
        cmocka_unit_test(one_wrong_bit_stays_one_or_is_mended),
        cmocka_unit_test(a_header_with_two_wrong_bits_is_never_misread),
        cmocka_unit_test(a_lost_byte_costs_only_its_own_frame),
        cmocka_unit_test(junk_and_flow_control_are_passed_over),
        cmocka_unit_test(a_missing_frame_in_a_file_is_an_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
