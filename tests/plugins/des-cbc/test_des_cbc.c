#include "support/packets.h"

#define KEY "\x01\x23\x45\x67\x89\xAB\xCD\xEF"
#define SECOND_KEY "\x23\x45\x67\x89\xAB\xCD\xEF\x01"
#define PLAIN "Now is the time for all "

/* The CBC example of FIPS 81. Three equal keys are single DES. */
static void the_published_example_holds(void **state)
{
    (void)state;
    const dln_bytes cipher = TEXT("\xE5\xC7\xCD\xDE\x87\x2B\xF2\x7C\x43\xE9\x34\x00\x8C\x38\x9C\x0F"
                                  "\x68\x37\x88\x49\x9A\x7C\x05\xF6");
    const dln_bytes keys[] = {TEXT(KEY), TEXT(KEY KEY), TEXT(KEY KEY KEY),
                              TEXT(SECOND_KEY SECOND_KEY KEY), TEXT(KEY SECOND_KEY SECOND_KEY)};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        const trial how = {"des-cbc", "padding=none iv=1234567890ABcdef", .key = keys[i],
                           .raw = true};
        assert_encodes_to(&how, TEXT(PLAIN), cipher);
        assert_decodes_to(&how, cipher, TEXT(PLAIN));
    }
}

static void two_keys_repeat_the_first(void **state)
{
    (void)state;
    outcome sent =
        trial_encode(&(trial){.stages = "des-cbc", .key = TEXT(KEY SECOND_KEY)}, TEXT(PLAIN));
    assert_decodes_to(&(trial){.stages = "des-cbc", .key = TEXT(KEY SECOND_KEY KEY)},
                      buffer_bytes(&sent.output), TEXT(PLAIN));
    outcome_free(&sent);
}

static void a_record_gets_an_iv_and_one_to_eight_bytes_of_padding(void **state)
{
    (void)state;
    const trial how = {.stages = "des-cbc", .key = TEXT(KEY), .raw = true};
    for (size_t size = 0; size < sizeof PLAIN; size++)
        assert_int_equal(assert_round_trip(&how, (dln_bytes){TEXT(PLAIN).data, size}),
                         8 + size / 8 * 8 + 8);
}

static void equal_records_never_look_equal(void **state)
{
    (void)state;
    const char *const fixed_iv[] = {"des-cbc.iv=0000000000000000", NULL};
    static const uint8_t two_records_and_more[600 * 1024];
    const dln_bytes zeros = {two_records_and_more, sizeof two_records_and_more};
    for (size_t i = 0; i < 2; i++) {
        packets *run = packets_encode("des-cbc", i ? fixed_iv : NULL, TEXT(KEY), zeros);
        assert_memory_not_equal(run->packet[0].data, run->packet[1].data, 8);
        assert_int_equal(packets_push(run, &(buffer){run->packet[0].data, 9, 0}), DLN_REJECTED);
        assert_packets_finish(run, 0, zeros);
        packets_free(run);
    }
}

static void bad_padding_is_rejected(void **state)
{
    (void)state;
    const dln_bytes blocks[] = {TEXT("1234567\0"), TEXT("1234567\x09"), TEXT("12345\2\3\3")};
    for (size_t i = 0; i < COUNT_OF(blocks); i++) {
        trial how = {"des-cbc", "padding=none", .key = TEXT(KEY), .raw = true};
        outcome sent = trial_encode(&how, blocks[i]);
        how.settings = NULL;
        assert_decode_fails(&how, buffer_bytes(&sent.output), DLN_CORRUPT, "bad padding");
        outcome_free(&sent);
    }
}

static void wrong_options_are_explained(void **state)
{
    (void)state;
    const dln_bytes data = TEXT("odd");
    assert_encode_fails(&(trial){.stages = "des-cbc"}, data, DLN_USAGE, "key_file is not set");
    assert_encode_fails(&(trial){.stages = "des-cbc", .key = TEXT("short")}, data, DLN_USAGE,
                        "8, 16 or 24");
    assert_encode_fails(&(trial){"des-cbc", "iv=0123456789abcdeg", .key = TEXT(KEY)}, data,
                        DLN_USAGE, "16 hex digits");
    assert_encode_fails(&(trial){"des-cbc", "padding=none", .key = TEXT(KEY)}, data, DLN_USAGE,
                        "whole 8-byte blocks");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_published_example_holds),
        cmocka_unit_test(two_keys_repeat_the_first),
        cmocka_unit_test(a_record_gets_an_iv_and_one_to_eight_bytes_of_padding),
        cmocka_unit_test(equal_records_never_look_equal),
        cmocka_unit_test(bad_padding_is_rejected),
        cmocka_unit_test(wrong_options_are_explained),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
