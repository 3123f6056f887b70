#include "support/packets.h"

static packets *in_fours(dln_bytes data)
{
    return packets_encode("packetize", (const char *[]){"packetize.size=4", NULL}, TEXT(""), data);
}

static void packets_are_numbered_and_the_last_is_marked(void **state)
{
    (void)state;
    packets *run = in_fours(TEXT("downline"));
    assert_int_equal(run->count, 2);
    assert_bytes_equal(buffer_bytes(&run->packet[0]), BYTES(0, 0, 0, 0, 'd', 'o', 'w', 'n'));
    assert_bytes_equal(buffer_bytes(&run->packet[1]), BYTES(3, 0, 0, 0, 'l', 'i', 'n', 'e'));
    packets_free(run);
}

static void an_empty_stream_is_one_packet(void **state)
{
    (void)state;
    packets *run = in_fours(TEXT(""));
    assert_bytes_equal(buffer_bytes(&run->packet[0]), BYTES(1, 0, 0, 0));
    assert_packets_finish(run, 0, TEXT(""));
    packets_free(run);
}

static void a_packet_out_of_place_is_rejected(void **state)
{
    (void)state;
    packets *run = in_fours(TEXT("0123456789"));
    assert_int_equal(packets_push(run, &run->packet[0]), DLN_OK);
    assert_int_equal(packets_push(run, &run->packet[2]), DLN_REJECTED);
    assert_contains(run->error.message, "missing");
    assert_int_equal(packets_push(run, &run->packet[0]), DLN_REJECTED);
    assert_contains(run->error.message, "repeated");
    assert_packets_finish(run, 1, TEXT("0123456789"));
    packets_free(run);
}

static void nothing_follows_the_last_packet(void **state)
{
    (void)state;
    packets *run = in_fours(TEXT("0123"));
    assert_int_equal(packets_push(run, &run->packet[0]), DLN_OK);
    run->packet[0].data[0] = 3;
    assert_int_equal(packets_push(run, &run->packet[0]), DLN_REJECTED);
    packets_free(run);
}

static void a_stream_without_its_last_packet_is_cut_short(void **state)
{
    (void)state;
    packets *run = in_fours(TEXT("01234"));
    assert_int_equal(packets_push(run, &run->packet[0]), DLN_OK);
    assert_int_equal(packets_end(run), DLN_CORRUPT);
    assert_contains(run->error.message, "cut short");
    packets_free(run);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(packets_are_numbered_and_the_last_is_marked),
        cmocka_unit_test(an_empty_stream_is_one_packet),
        cmocka_unit_test(a_packet_out_of_place_is_rejected),
        cmocka_unit_test(nothing_follows_the_last_packet),
        cmocka_unit_test(a_stream_without_its_last_packet_is_cut_short),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
