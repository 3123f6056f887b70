#include <sodium.h>

#include "support/packets.h"

#define KEY "thirty-two bytes, all are secret"
#define DATA "one two six ten "

static packets *seal_words(void)
{
    return packets_encode("packetize, aead", (const char *[]){"packetize.size=4", NULL}, TEXT(KEY),
                          TEXT(DATA));
}

static void a_raw_stream_is_a_secretstream(void **state)
{
    (void)state;
    outcome sent =
        trial_encode(&(trial){.stages = "aead", .key = TEXT(KEY), .raw = true}, TEXT(DATA));
    assert_int_equal(sent.output.size, 24 + TEXT(DATA).size + 17);
    crypto_secretstream_xchacha20poly1305_state stream;
    uint8_t plain[sizeof DATA];
    uint8_t tag = 0;
    crypto_secretstream_xchacha20poly1305_init_pull(&stream, sent.output.data, TEXT(KEY).data);
    assert_int_equal(crypto_secretstream_xchacha20poly1305_pull(&stream, plain, NULL, &tag,
                                                                sent.output.data + 24,
                                                                sent.output.size - 24, NULL, 0),
                     0);
    assert_memory_equal(plain, DATA, sizeof DATA - 1);
    assert_int_equal(tag, crypto_secretstream_xchacha20poly1305_TAG_FINAL);
    outcome_free(&sent);
}

static void assert_not_authentic(packets *run, const buffer *packet)
{
    assert_int_equal(packets_push(run, packet), DLN_REJECTED);
    assert_contains(run->error.message, "not authentic");
}

static void only_the_next_packet_of_this_transfer_is_taken(void **state)
{
    (void)state;
    packets *run = seal_words();
    packets *other = seal_words();
    assert_memory_not_equal(run->packet[0].data, other->packet[0].data, 24);
    assert_int_equal(packets_push(run, &run->packet[0]), DLN_OK);
    assert_not_authentic(run, &run->packet[0]);
    assert_not_authentic(run, &run->packet[2]);
    assert_not_authentic(run, &other->packet[0]);
    assert_not_authentic(run, &other->packet[1]);
    assert_packets_finish(run, 1, TEXT(DATA));
    packets_free(run);
    packets_free(other);
}

static void every_byte_is_authenticated(void **state)
{
    (void)state;
    packets *run = seal_words();
    for (size_t i = 0; i < run->packet[0].size; i++) {
        run->packet[0].data[i] ^= 1;
        assert_not_authentic(run, &run->packet[0]);
        run->packet[0].data[i] ^= 1;
    }
    assert_packets_finish(run, 0, TEXT(DATA));
    packets_free(run);
}

static void a_stream_cut_between_records_is_noticed(void **state)
{
    (void)state;
    packets *run = seal_words();
    assert_int_equal(packets_push(run, &run->packet[0]), DLN_OK);
    assert_int_equal(packets_end(run), DLN_CORRUPT);
    assert_contains(run->error.message, "aead: the stream is cut short");
    packets_free(run);
}

static void there_is_no_default_key(void **state)
{
    (void)state;
    assert_encode_fails(&(trial){.stages = "aead"}, TEXT(""), DLN_USAGE, "key_file is not set");
    assert_encode_fails(&(trial){.stages = "aead", .key = TEXT("short")}, TEXT(""), DLN_USAGE,
                        "not 32");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_raw_stream_is_a_secretstream),
        cmocka_unit_test(only_the_next_packet_of_this_transfer_is_taken),
        cmocka_unit_test(every_byte_is_authenticated),
        cmocka_unit_test(a_stream_cut_between_records_is_noticed),
        cmocka_unit_test(there_is_no_default_key),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
