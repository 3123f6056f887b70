/* INI files, key files and numbers, as people write and save them. */
#include "support/support.h"

#include <stdio.h>

#include "config/key_file.h"

static void assert_value(dln_bytes text, const char *expected)
{
    config settings = {0};
    dln_error error;
    if (config_read_text(&settings, text, "a.ini", &error) != DLN_OK)
        fail_msg("%s", error.message);
    assert_int_equal(settings.count, 2);
    assert_string_equal(settings.settings[1].section, "s");
    assert_string_equal(settings.settings[1].key, "k");
    assert_string_equal(settings.settings[1].value, expected);
    config_free(&settings);
}

static dln_status load(dln_bytes text, dln_pipeline *pipeline, dln_error *error)
{
    config settings = {0};
    dln_status status = config_read_text(&settings, text, "a.ini", error);
    if (status == DLN_OK)
        status = pipeline_load(pipeline, &settings, error);
    config_free(&settings);
    return status;
}

static void assert_refused(dln_bytes text, const char *message)
{
    dln_pipeline pipeline;
    dln_error error;
    assert_int_equal(load(text, &pipeline, &error), DLN_USAGE);
    assert_contains(error.message, message);
}

static void encodings_and_line_ends_do_not_matter(void **state)
{
    (void)state;
    assert_value(TEXT("[s]\nk=v"), "v");
    assert_value(TEXT("\xEF\xBB\xBF[s]\r\nk = v\r\n\x1A"), "v");
    assert_value(TEXT("[s]\rk = v\r"), "v");
    assert_value(TEXT("[s]\nk\xC2\xA0= v\xC2\xA0\n"), "v");
    assert_value(TEXT("\xFF\xFE[\0s\0]\0\r\0\n\0k\0=\0\xE9\0"), "\xC3\xA9");
    assert_value(TEXT("\xFE\xFF\0[\0s\0]\0\n\0k\0=\0v"), "v");
    assert_value(TEXT("[\0s\0]\0\n\0k\0=\0v\0"), "v");
    assert_value(TEXT("; caf\xE9\n[s]\nk = v ; d\xE9j\xE0"), "v");
}

static void layout_case_comments_and_quotes_do_not_matter(void **state)
{
    (void)state;
    assert_value(TEXT("  [ S ] # why\n\n\tK : v\t; because"), "v");
    assert_value(TEXT("[s]\nk = \"a ; b\" # c"), "a ; b");
    assert_value(TEXT("[s]\nk = 'a', \"b\",;c"), "a, b,;c");
    assert_value(TEXT("[s]\nk = \xE2\x80\x9Cv\xE2\x80\x9D"), "v");
    assert_value(TEXT("[s]\nk = it's key#1"), "it's key#1");
    assert_value(TEXT("[s]\nk = tcp:host:1=2"), "tcp:host:1=2");
    assert_value(TEXT("[s]\nk = ; nothing"), "");
}

static void a_long_line_stays_one_line(void **state)
{
    (void)state;
    char text[1200];
    char value[500];
    for (int length = 180; length < 420; length++) {
        snprintf(value, sizeof value, "%0*d", length, 7);
        const int size = snprintf(text, sizeof text, "[s]\n;%s encrypt=off\nk=%s\n", value, value);
        assert_value((dln_bytes){(const uint8_t *)text, (size_t)size}, value);
    }
}

static void what_is_ambiguous_is_refused_with_its_line(void **state)
{
    (void)state;
    assert_refused(TEXT("[s]\nk=1\n  K=2"), "a.ini:3: 'K' is set twice in [s]; first at a.ini:2");
    assert_refused(TEXT("[s]\n[t]\n[S]"), "a.ini:3: [S] appears twice; first at a.ini:1");
    assert_refused(TEXT("[s]\nk=1\n  more\nj=2"), "a.ini:3: expected KEY = VALUE");
    assert_refused(TEXT("[s]\n= 1"), "a.ini:2: expected KEY = VALUE");
    assert_refused(TEXT("[s\nk=1"), "a.ini:1: expected [SECTION]");
    assert_refused(TEXT("[s] k=1"), "a.ini:1: expected [SECTION]");
    assert_refused(TEXT("k=1"), "a.ini:1: 'k' stands before any section");
    assert_refused(TEXT("[s]\nk=\"v"), "a.ini:2: a quotation mark is not closed");
    assert_refused(TEXT("[s]\nk=\"v\"w"), "a.ini:2: text follows the closing quotation mark");
    assert_refused(TEXT("[s]\nk=caf\xE9.key"),
                   "a.ini:2: the value of 'k' is in an unknown encoding");
    assert_refused(TEXT("[s]\nk=v\0w"), "line 2 holds a NUL byte");
}

static void an_unknown_word_gets_the_nearest_known_one(void **state)
{
    (void)state;
    assert_refused(TEXT("[pipeline]\nchanel = crc"),
                   "a.ini:2: pipeline: unknown key 'chanel'; did you mean 'channel'?");
    assert_refused(TEXT("[pipelin]\nchannel = crc"), "did you mean 'pipeline'?");
    assert_refused(TEXT("[pipeline]\n\nchannel = packetise"), "a.ini:3: plugin 'packetise'");
    assert_refused(TEXT("[pipeline]\nchannel = packetise"), "did you mean 'packetize'?");
    assert_refused(TEXT("[pipeline]\nchannel = packetize\n[packetize]\nsiez = 1"),
                   "a.ini:4: packetize: unknown key 'siez'; did you mean 'size'? (keys: size");
    assert_refused(TEXT("[pipeline]\nchannel = packetize\n[packetize]\nsize = 0"),
                   "a.ini:4: packetize.size: '0' is not a whole number from 1 to");
    assert_refused(TEXT("[pipeline]\ncodec = rle-hasp\n[rle-hasp]\nformat = hsp"),
                   "unknown value 'hsp'; did you mean 'hasp'? (values: ftp, hasp)");
}

static void no_stage_is_left_out_in_silence(void **state)
{
    (void)state;
    assert_refused(TEXT("[pipeline]\nchannel = crc\n[aead]"), "a.ini:3: unknown stage 'aead'");
    assert_refused(TEXT("[pipeline]\nchannel = crc,,link"), "between two commas");
    assert_refused(TEXT("[pipeline]\nchannel = crc link"), "separate stages with commas");
    assert_refused(TEXT("[pipeline]\nchannel = link, crc"), "link must be the last stage");
    assert_refused(TEXT("[pipeline]\ncodec = crc"), "crc is a channel stage");
    assert_refused(TEXT("[pipeline]\nchannel = crc,crc,crc,crc,crc,crc,crc,crc,crc,crc,crc,crc,crc,"
                        "crc,crc,crc,crc"),
                   "at most 16 stages");
}

static void a_plugin_may_stand_twice_with_its_own_options(void **state)
{
    (void)state;
    const dln_bytes text = TEXT("[Pipeline]\nChannel = \"Big\", Packetize,\n[packetize]\nsize=9;x\n"
                                "[big]\nplugin = Packetize.so\nSIZE = 4K,");
    config settings = {0};
    dln_pipeline pipeline;
    dln_error error;
    assert_int_equal(config_read_text(&settings, text, "a.ini", &error), DLN_OK);
    assert_int_equal(pipeline_load(&pipeline, &settings, &error), DLN_OK);
    config_free(&settings);
    assert_int_equal(pipeline.channel.count, 2);
    assert_string_equal(pipeline.channel.stages[0].name, "big");
    assert_int_equal(pipeline.channel.stages[0].values[0].number, 4096);
    assert_int_equal(pipeline.channel.stages[1].values[0].number, 9);
    pipeline_free(&pipeline);
}

static void numbers_and_switches_have_several_spellings(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        int64_t value;
    } good[] = {{"010", 10},  {"-7", -7},      {"+7", 7},        {"0X1f", 31},
                {"4k", 4096}, {"4 KiB", 4096}, {"2MB", 2 << 20}, {"1g", 1 << 30}};
    static const char *const bad[] = {
        "", "k", "1.5k", "1,024", "4kk", "0x", "- 1", "9999999t", "9223372036854775808"};
    int64_t number = 0;
    for (size_t i = 0; i < COUNT_OF(good); i++) {
        assert_true(parse_number(good[i].text, &number));
        assert_int_equal(number, good[i].value);
    }
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_false(parse_number(bad[i], &number));

    bool is_on = false;
    assert_true(parse_bool("On", &is_on) && is_on);
    assert_true(parse_bool("FALSE", &is_on) && !is_on);
    assert_false(parse_bool("maybe", &is_on));
}

static dln_status read_key(dln_bytes content, key *found, dln_error *error)
{
    const test_path path = scratch_path("a.key");
    write_file(path.text, content);
    return key_file_read(path.text, found, error);
}

static void key_files_are_read_however_they_were_saved(void **state)
{
    (void)state;
    const dln_bytes spellings[] = {TEXT("0a1bff"), TEXT("\xEF\xBB\xBF 0A 1B\r\nFF\r\n"),
                                   TEXT("# site 1\n0x0a, 0x1b, 0xff ; new"), TEXT("\"0a:1b:ff\""),
                                   TEXT("\xFF\xFE"
                                        "0\0a\0"
                                        "1\0b\0f\0f\0\r\0\n\0")};
    key found;
    dln_error error;
    for (size_t i = 0; i < COUNT_OF(spellings); i++) {
        assert_int_equal(read_key(spellings[i], &found, &error), DLN_OK);
        assert_bytes_equal(((dln_bytes){found.data, found.size}), BYTES(0x0A, 0x1B, 0xFF));
    }
    assert_int_equal(read_key(TEXT("0a1bf"), &found, &error), DLN_USAGE);
    assert_int_equal(read_key(TEXT("\n"), &found, &error), DLN_USAGE);
    assert_int_equal(read_key(TEXT("00\nsecret"), &found, &error), DLN_USAGE);
    assert_contains(error.message, "a.key: line 2 is not hexadecimal");
    assert_null(strstr(error.message, "secret"));
}

static void a_key_given_in_place_of_its_file_is_not_echoed(void **state)
{
    (void)state;
    key found;
    dln_error error;
    assert_int_equal(key_file_read("conf/0123456789abcdef", &found, &error), DLN_USAGE);
    assert_contains(error.message, "not the key");
    assert_null(strstr(error.message, "0123"));
    assert_int_equal(key_file_read("cafe", &found, &error), DLN_USAGE);
    assert_contains(error.message, "there is no file cafe in /");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(encodings_and_line_ends_do_not_matter),
        cmocka_unit_test(layout_case_comments_and_quotes_do_not_matter),
        cmocka_unit_test(a_long_line_stays_one_line),
        cmocka_unit_test(what_is_ambiguous_is_refused_with_its_line),
        cmocka_unit_test(an_unknown_word_gets_the_nearest_known_one),
        cmocka_unit_test(no_stage_is_left_out_in_silence),
        cmocka_unit_test(a_plugin_may_stand_twice_with_its_own_options),
        cmocka_unit_test(numbers_and_switches_have_several_spellings),
        cmocka_unit_test(key_files_are_read_however_they_were_saved),
        cmocka_unit_test(a_key_given_in_place_of_its_file_is_not_echoed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
