/* The bytes of messages, and the order of versions. */
#include "fleet.h"

static dln_status read_message(dln_bytes bytes)
{
    message parsed;
    dln_error error;
    return message_read(bytes, &parsed, &error);
}

/* It is written so, reads back the same, and is refused when shorter or longer. */
static void assert_layout(const message *original, dln_bytes expected)
{
    buffer written = {0};
    message parsed;
    dln_error error;
    assert_int_equal(message_write(original, &written, &error), DLN_OK);
    assert_bytes_equal(buffer_bytes(&written), expected);

    written.size = 0;
    assert_int_equal(message_read(expected, &parsed, &error), DLN_OK);
    assert_int_equal(message_write(&parsed, &written, &error), DLN_OK);
    assert_bytes_equal(buffer_bytes(&written), expected);

    for (size_t size = 0; size < expected.size; size++)
        assert_int_equal(read_message((dln_bytes){expected.data, size}), DLN_CORRUPT);
    assert_int_equal(buffer_append(&written, "", 1, &error), DLN_OK);
    assert_int_equal(read_message(buffer_bytes(&written)), DLN_CORRUPT);
    buffer_free(&written);
}

static void messages_have_their_layouts(void **state)
{
    (void)state;
    assert_layout(&(message){MESSAGE_KNOCK, .knock = {1, 0x0102, {9}}},
                  BYTES(1, 1, 2, 1, 0, 0, 9, [17] = 0));
    assert_layout(&(message){MESSAGE_CHALLENGE, .challenge = {{9}}}, BYTES(2, 9, [12] = 0));
    assert_layout(&(message){MESSAGE_DENIED, .denial = DENIED_VERSION}, BYTES(3, 2));
    assert_layout(&(message){MESSAGE_STATE, .state = {{"a"}, {{7}}, 0x0102}},
                  BYTES(4, 1, 'a', 7, [35] = 2, 1, 0, 0, 0));
    assert_layout(&(message){MESSAGE_CURRENT, .current_serial = 0x0504030201},
                  BYTES(5, 1, 2, 3, 4, 5));
    assert_layout(&(message){MESSAGE_REFUSED, .refusal = {"no"}}, BYTES(6, 2, 'n', 'o'));
    assert_layout(&(message){.type = MESSAGE_WAIT}, BYTES(7));
    assert_layout(&(message){MESSAGE_OFFER, .offer = {{"a"}, {"2"}, 3, 4, 5, 6, {{7}}, {{8}}, {9}}},
                  BYTES(8, 1, 'a', 1, '2', 3, [10] = 4,
                        5, [17] = 7, [49] = 6, [55] = 8, [87] = 9, [150] = 0));
    assert_layout(&(message){MESSAGE_ACCEPT, .accept_offset = 0x2000},
                  BYTES(9, 0, 0x20, 0, 0, 0, 0));
    assert_layout(&(message){MESSAGE_REPORT, .report = {VERDICT_ROLLED_BACK, {"x"}}},
                  BYTES(11, 5, 1, 'x'));
    assert_layout(&(message){.type = MESSAGE_NOTED}, BYTES(12));
}

static void malformed_messages_are_refused(void **state)
{
    (void)state;
    assert_int_equal(read_message(BYTES(0)), DLN_CORRUPT);
    assert_int_equal(read_message(BYTES(13)), DLN_CORRUPT);
    assert_int_equal(read_message(BYTES(MESSAGE_DATA)), DLN_CORRUPT);
    assert_int_equal(read_message(BYTES(MESSAGE_REPORT, VERDICT_COUNT, 0)), DLN_CORRUPT);

    /* Text that would mislead a log or a terminal, or overrun its field. */
    assert_int_equal(read_message(BYTES(MESSAGE_REFUSED, 2, 'a', '\n')), DLN_CORRUPT);
    assert_int_equal(read_message(BYTES(MESSAGE_REFUSED, 2, 0, 'a')), DLN_CORRUPT);
    assert_int_equal(read_message(BYTES(MESSAGE_STATE, 2, 'a', '/', [40] = 0)), DLN_CORRUPT);
    assert_int_equal(read_message(BYTES(MESSAGE_STATE, 255, [293] = 0)), DLN_CORRUPT);
}

static void a_knock_of_another_version_is_still_read(void **state)
{
    (void)state;
    assert_int_equal(read_message(BYTES(MESSAGE_KNOCK, 2, 'n', 'e', 'w')), DLN_OK);
}

static void versions_are_in_order(void **state)
{
    (void)state;
    static const char *const ascending[] = {"0.9",
                                            "1",
                                            "1.9",
                                            "1.10",
                                            "1.10a",
                                            "1.10b",
                                            "2.0~pre",
                                            "2.0",
                                            "2.0-1",
                                            "2.0.1-a",
                                            "2.0.1-b",
                                            "v2.0.1",
                                            "3-rc9",
                                            "3-rc10",
                                            "3",
                                            "99999999999999999999",
                                            "100000000000000000000"};
    for (size_t i = 0; i < COUNT_OF(ascending); i++) {
        for (size_t k = 0; k < COUNT_OF(ascending); k++) {
            const int order = version_compare(ascending[i], ascending[k]);
            assert_int_equal((order > 0) - (order < 0), (i > k) - (i < k));
        }
    }
    assert_int_equal(version_compare("V1.02", "1.2"), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(messages_have_their_layouts),
        cmocka_unit_test(malformed_messages_are_refused),
        cmocka_unit_test(a_knock_of_another_version_is_still_read),
        cmocka_unit_test(versions_are_in_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
