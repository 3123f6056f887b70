#include "support/support.h"

/* Test 2 of RFC 8032. */
#define SEED                                                                                       \
    "\x4c\xcd\x08\x9b\x28\xff\x96\xda\x9d\xb6\xc3\x46\xec\x11\x4e\x0f"                             \
    "\x5b\x8a\x31\x9f\x35\xab\xa6\x24\xda\x8c\xf6\xed\x4f\xb8\xa6\xfb"
#define PUBLIC_KEY                                                                                 \
    "\x3d\x40\x17\xc3\xe8\x43\x89\x5a\x92\xb7\x0a\xa7\x4d\x1b\x7e\xbc"                             \
    "\x9c\x98\x2c\xcf\x2e\xc4\x96\x8c\xc0\xcd\x55\xf1\x2a\xf4\x66\x0c"
#define MESSAGE "\x72"
#define SIGNATURE                                                                                  \
    "\x92\xa0\x09\xa9\xf0\xd4\xca\xb8\x72\x0e\x82\x0b\x5f\x64\x25\x40"                             \
    "\xa2\xb2\x7b\x54\x16\x50\x3f\x8f\xb3\x76\x22\x23\xeb\xdb\x69\xda"                             \
    "\x08\x5a\xc1\xe4\x3e\x15\x99\x6e\x45\x8f\x36\x13\xd0\xf1\x1d\x8c"                             \
    "\x38\x7b\x2e\xae\xb4\x30\x2a\xee\xb0\x0d\x29\x16\x12\xbb\x0c\x00"

#define WITH_KEY(bytes) (&(trial){.stages = "sign", .key = TEXT(bytes), .chunk = 7})

static void the_published_example_holds(void **state)
{
    (void)state;
    assert_encodes_to(WITH_KEY(SEED PUBLIC_KEY), TEXT(MESSAGE), TEXT(MESSAGE SIGNATURE));
    assert_decodes_to(WITH_KEY(PUBLIC_KEY), TEXT(MESSAGE SIGNATURE), TEXT(MESSAGE));
    assert_decodes_to(WITH_KEY(SEED PUBLIC_KEY), TEXT(MESSAGE SIGNATURE), TEXT(MESSAGE));
}

static void nothing_is_passed_on_before_it_is_verified(void **state)
{
    (void)state;
    uint8_t data[] = MESSAGE SIGNATURE;
    for (size_t i = 0; i < sizeof data - 1; i++) {
        data[i] ^= 1;
        outcome got = trial_decode(WITH_KEY(PUBLIC_KEY), (dln_bytes){data, sizeof data - 1});
        assert_int_equal(got.status, DLN_CORRUPT);
        assert_int_equal(got.output.size, 0);
        outcome_free(&got);
        data[i] ^= 1;
    }
}

static void a_missing_or_foreign_signature_is_refused(void **state)
{
    (void)state;
    assert_decode_fails(WITH_KEY(PUBLIC_KEY), TEXT(MESSAGE), DLN_CORRUPT, "too short");
    assert_decode_fails(WITH_KEY(SEED), TEXT(MESSAGE SIGNATURE), DLN_CORRUPT, "another key");
}

static void only_a_sound_secret_key_signs(void **state)
{
    (void)state;
    assert_encode_fails(&(trial){.stages = "sign"}, TEXT(""), DLN_USAGE, "key_file is not set");
    assert_encode_fails(WITH_KEY(PUBLIC_KEY), TEXT(""), DLN_USAGE, "needs the secret");
    assert_encode_fails(WITH_KEY(SEED SEED), TEXT(""), DLN_USAGE, "Ed25519 key");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_published_example_holds),
        cmocka_unit_test(nothing_is_passed_on_before_it_is_verified),
        cmocka_unit_test(a_missing_or_foreign_signature_is_refused),
        cmocka_unit_test(only_a_sound_secret_key_signs),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
