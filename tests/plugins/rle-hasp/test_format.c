/* The exact bytes of both formats, and streams that only another encoder would write. */
#include "support/support.h"

#define RAW(options) (&(trial){.stages = "rle-hasp", .settings = (options), .raw = true})

/* Decodes in one piece, and byte by byte. */
static void assert_means(const char *settings, dln_bytes stream, dln_bytes data)
{
    trial how = *RAW(settings);
    assert_decodes_to(&how, stream, data);
    how.chunk = 1;
    assert_decodes_to(&how, stream, data);
}

static void assert_codes(const char *settings, dln_bytes data, dln_bytes stream)
{
    assert_encodes_to(RAW(settings), data, stream);
    assert_means(settings, stream, data);
}

static void writes_the_worked_example(void **state)
{
    (void)state;
    const dln_bytes lines = TEXT("AB     C\n------\n");
    assert_codes("records=lines", lines,
                 BYTES(2, 'A', 'B', 0xC5, 0, 0x80, 1, 'C', 0, 0xC0, 0x86, '-'));
    assert_codes("records=lines record_mark=after", lines,
                 BYTES(2, 'A', 'B', 0xC5, 1, 'C', 0, 0x80, 0x86, '-', 0, 0xC0));
    assert_codes("records=lines format=hasp", lines,
                 BYTES(0xC2, 'A', 'B', 0x85, 0xC1, 'C', 0, 0xA6, '-', 0));
}

static void marks_the_end_of_an_empty_file(void **state)
{
    (void)state;
    assert_codes("format=ftp", TEXT(""), BYTES(0, 0x40));
    assert_codes("format=hasp", TEXT(""), BYTES(0));
}

static void knows_each_filler(void **state)
{
    (void)state;
    const dln_bytes data = TEXT("   @@@\0\0\0");
    assert_codes("filler=space", data, BYTES(0xC3, 0x83, '@', 0x83, 0, 0, 0x40));
    assert_codes("filler=ebcdic", data, BYTES(0x83, ' ', 0xC3, 0x83, 0, 0, 0x40));
    assert_codes("filler=zero", data, BYTES(0x83, ' ', 0x83, '@', 0xC3, 0, 0x40));
}

static void counts_in_wide_units(void **state)
{
    (void)state;
    assert_codes("byte_size=16 filler=zero", TEXT("ababab\0\0\0\0cd"),
                 BYTES(0x80, 3, 'a', 'b', 0xC0, 2, 0, 1, 'c', 'd', 0, 0, 0, 0x40));
    assert_codes("byte_size=32", TEXT("abcdabcdabcd"),
                 BYTES(0x80, 0, 0, 3, 'a', 'b', 'c', 'd', 0, 0, 0, 0, 0, 0, 0, 0x40));
    assert_codes("byte_size=16", TEXT("x"), BYTES(0, 0, 0, 0x41, 0, 1, 'x', 0));
}

static void carries_cards(void **state)
{
    (void)state;
    assert_codes("format=hasp records=4", TEXT("AB      C"),
                 BYTES(0xC2, 'A', 'B', 0x82, 0, 0x84, 0, 0xC1, 'C'));
    assert_means("format=hasp records=4", BYTES(0xC1, 'A', 0, 0), TEXT("A       "));
    assert_decode_fails(RAW("format=hasp records=4"), BYTES(0x85, 0), DLN_CORRUPT, "longer");
}

static void writes_and_skips_restart_markers(void **state)
{
    (void)state;
    assert_codes("restart=2", TEXT("abc"), BYTES(2, 'a', 'b', 0, 0x10, 1, '2', 1, 'c', 0, 0x40));
}

static void takes_streams_of_other_encoders(void **state)
{
    (void)state;
    /* Empty runs, a run of one, and a filler written as a repeated byte. */
    assert_means("", BYTES(0xC0, 0x80, 'x', 0x81, 'a', 0x82, ' ', 0, 0x40), TEXT("a  "));
    /* The end of the file marked on the last string, or by the stream's end alone. */
    assert_means("", BYTES(1, 'a', 0, 0x40, 1, 'b'), TEXT("ab"));
    assert_means("", BYTES(1, 'a'), TEXT("a"));
    /* Escapes with no string. */
    assert_means("records=lines", BYTES(1, 'a', 0, 0x80, 0, 0x80, 0, 0x40), TEXT("a\n\n"));
    assert_means("format=hasp", BYTES(0xC0, 0x80, 0xA0, 'x', 0xA1, 'a', 0, 0x81, 0), TEXT("a "));
}

static void counts_suspect_strings(void **state)
{
    (void)state;
    outcome result = trial_decode(RAW("records=lines"), BYTES(0, 0xA0, 1, 'a', 0, 0x60, 0xC1));
    assert_int_equal(result.status, DLN_OK);
    assert_bytes_equal(buffer_bytes(&result.output), TEXT("a\n "));
    assert_int_equal(run_stats_counter(&result.stats, "suspect_strings"), 2);
    outcome_free(&result);
}

static void refuses_damaged_streams(void **state)
{
    (void)state;
    const struct {
        const char *settings;
        dln_bytes stream;
        const char *message;
    } cases[] = {
        {"", BYTES(3, 'a'), "cut short"},
        {"", BYTES(0x83), "cut short"},
        {"", BYTES(0), "cut short"},
        {"", BYTES(0, 0x08), "unknown descriptor"},
        {"", BYTES(0, 0x41, 1, 'a'), "unknown descriptor"},
        {"", BYTES(0, 0x40, 0xC1, 0xC1), "follows the end"},
        {"", BYTES(0, 0x40, 0, 0x80), "follows the end"},
        {"byte_size=16", BYTES(0, 0, 0, 0x41, 0xC0, 1), "not literal"},
        {"format=hasp", BYTES(0x40), "aborted"},
        {"format=hasp", BYTES(0x01), "unknown"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_decode_fails(RAW(cases[i].settings), cases[i].stream, DLN_CORRUPT, cases[i].message);
    assert_decode_fails(&(trial){.stages = "rle-hasp"}, BYTES(1, 'a'), DLN_CORRUPT, "cut short");
}

static void refuses_options_that_clash(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"format=hasp byte_size=16", "byte_size = 8"}, {"format=hasp restart=9", "no restart"},
        {"byte_size=16 records=81", "multiple of 2"},  {"byte_size=32 restart=6", "multiple of 4"},
        {"records=cards", "none, lines or"},           {"records=0", "none, lines or"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_encode_fails(RAW(cases[i][0]), TEXT("a"), DLN_USAGE, cases[i][1]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(writes_the_worked_example),
        cmocka_unit_test(marks_the_end_of_an_empty_file),
        cmocka_unit_test(knows_each_filler),
        cmocka_unit_test(counts_in_wide_units),
        cmocka_unit_test(carries_cards),
        cmocka_unit_test(writes_and_skips_restart_markers),
        cmocka_unit_test(takes_streams_of_other_encoders),
        cmocka_unit_test(counts_suspect_strings),
        cmocka_unit_test(refuses_damaged_streams),
        cmocka_unit_test(refuses_options_that_clash),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
