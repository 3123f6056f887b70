#include "shared/bytes.h"
#include "shared/exe/mz.h"
#include "support/support.h"

static const trial mzhdr = {.stages = "mzhdr"};
static const trial bytewise = {.stages = "mzhdr", .chunk = 1};

/* The example of FORMAT.md. */
#define IMAGE                                                                                      \
    "\xB8\x01\x00\x8E\xD8\x9A\x0E\x00\x00\x00\xB4\x4C\xCD\x21\xCB\x00"                             \
    "Hi$"
#define PLAIN                                                                                      \
    "MZ\x43\0\1\0\2\0\3\0\x10\0\xFF\xFF\2\0\0\1\0\0\0\0\0\0\x1C\0\0\0"                             \
    "\1\0\0\0\x08\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0" IMAGE
#define FILTERED_FIELDS "\x8Emz\x1AMZ\0\0\0\x10\0\0\0\1\0\0\0\0\0\0\x1C\0\0\0\0"
#define FILTERED_WITH(steps) FILTERED_FIELDS steps "\0\1\0" IMAGE

static buffer dos_program(const char *path, mz_file *file)
{
    const buffer program = read_file(build_path(path).text);
    assert_true(mz_parse(program.data, program.size, file));
    return program;
}

static void the_example_has_its_bytes(void **state)
{
    (void)state;
    assert_encodes_to(&mzhdr, TEXT(PLAIN), TEXT(FILTERED_WITH("\x0A\x04")));
    assert_decodes_to(&bytewise, TEXT(FILTERED_WITH("\x0A\x04")), TEXT(PLAIN));
}

static void other_files_pass_through(void **state)
{
    (void)state;
    uint8_t windows[0x100] = {'M', 'Z', 0x80, 0, 1, 0, 0, 0, 4, [0x3C] = 0x80, [0x80] = 'P', 'E'};
    const dln_bytes files[] = {
        TEXT(""), TEXT("MZ"), TEXT("\x8Emz"), TEXT("\x8Emy..."), {windows, sizeof windows}};
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        assert_encodes_to(&mzhdr, files[i], files[i]);
        assert_decodes_to(&bytewise, files[i], files[i]);
    }
    windows[0x80] = 0; /* now the stub is a program */
    assert_true(assert_round_trip(&mzhdr, (dln_bytes){windows, sizeof windows}) < sizeof windows);
}

static void the_magic_costs_one_byte(void **state)
{
    (void)state;
    const dln_bytes filtered = TEXT(FILTERED_WITH("\x0A\x04"));
    assert_encodes_to(&mzhdr, TEXT("\x8Emz\x1A"), TEXT("\x8Emz\x1A\0"));
    assert_int_equal(assert_round_trip(&bytewise, TEXT("\x8Emz\x1A")), 5);
    assert_int_equal(assert_round_trip(&bytewise, filtered), filtered.size + 1);
}

static void an_insertion_leaves_the_filtered_header_alone(void **state)
{
    (void)state;
    mz_file old;
    mz_file new;
    buffer old_program = dos_program("tests/dos/OLD.exe", &old);
    buffer new_program = dos_program("tests/dos/LINE.exe", &new);
    assert_memory_not_equal(old.data + old.table.at, new.data + new.table.at, old.table.size);

    outcome old_filtered = trial_encode(&mzhdr, buffer_bytes(&old_program));
    outcome new_filtered = trial_encode(&mzhdr, buffer_bytes(&new_program));
    const size_t header_size = old_filtered.output.size - old.image.size;
    assert_true(header_size < old.image.at / 10);
    assert_memory_equal(old_filtered.output.data, new_filtered.output.data, header_size);
    outcome_free(&old_filtered);
    outcome_free(&new_filtered);
    buffer_free(&old_program);
    buffer_free(&new_program);
}

/* Wrong sizes and checksums, stray relocations, padding and trailers, all by chance. */
static void any_header_comes_back(void **state)
{
    (void)state;
    mz_file file;
    buffer program = dos_program("tests/dos/OLD.exe", &file);
    rng random = {1988};
    size_t filtered = 0;
    for (int round = 0; round < 600; round++) {
        uint8_t copy[1 << 14];
        assert_true(program.size < sizeof copy);
        rng_fill(&random, copy, sizeof copy);
        memcpy(copy, program.data, program.size);
        for (size_t n = rng_below(&random, 4); n > 0; n--) {
            copy[2 + rng_below(&random, MZ_HEADER_SIZE - 2)] ^= (uint8_t)rng_below(&random, 40);
            copy[rng_below(&random, file.image.at)] = (uint8_t)rng_next(&random);
        }
        const size_t size = round % 2 ? program.size : rng_below(&random, sizeof copy);
        filtered += assert_round_trip(&mzhdr, (dln_bytes){copy, size}) != size;
    }
    assert_true(filtered > 300);
    buffer_free(&program);
}

static void unsorted_relocations_keep_their_order(void **state)
{
    (void)state;
    mz_file file;
    buffer program = dos_program("tests/dos/OLD.exe", &file);
    uint8_t *table = program.data + file.table.at;
    rng random = {4};
    for (size_t i = file.header.relocation_count; i > 1; i--) {
        uint8_t *a = table + MZ_RELOCATION_SIZE * (i - 1);
        uint8_t *b = table + MZ_RELOCATION_SIZE * rng_below(&random, i);
        const uint32_t entry = load_le32(a);
        store_le32(a, load_le32(b));
        store_le32(b, entry);
    }
    assert_true(assert_round_trip(&mzhdr, buffer_bytes(&program)) < program.size);
    buffer_free(&program);
}

/* 2,000 relocations that go back and forth over a whole segment. */
static void a_table_that_is_too_slow_to_walk_passes_through(void **state)
{
    (void)state;
    enum { COUNT = 2000, SIZE = 16 * MZ_PAGE };
    static uint8_t program[SIZE] = {'M', 'Z', [4] = 16, [9] = 2, [0x18] = MZ_HEADER_SIZE};
    mz_file file;
    store_le16(program + 6, COUNT);
    for (size_t i = 0; i < COUNT; i += 2)
        store_le16(program + MZ_HEADER_SIZE + MZ_RELOCATION_SIZE * i, UINT16_MAX);
    assert_true(mz_parse(program, SIZE, &file));
    assert_encodes_to(&mzhdr, (dln_bytes){program, SIZE}, (dln_bytes){program, SIZE});
}

static void damage_is_named(void **state)
{
    (void)state;
    assert_decode_fails(&mzhdr, TEXT(FILTERED_FIELDS), DLN_CORRUPT, "cut short");
    /* Take 2 where there is one candidate; relocate offset -1; go to a second known segment. */
    assert_decode_fails(&mzhdr, TEXT(FILTERED_WITH("\x08")), DLN_CORRUPT, "does not fit");
    assert_decode_fails(&mzhdr, TEXT(FILTERED_WITH("\x06")), DLN_CORRUPT, "does not fit");
    assert_decode_fails(&mzhdr, TEXT(FILTERED_WITH("\x17\x04")), DLN_CORRUPT, "does not fit");
    /* Take 65,536. */
    assert_decode_fails(&mzhdr, TEXT(FILTERED_WITH("\x80\x80\x10")), DLN_CORRUPT, "damaged");
}

static void explain_gives_fields_and_ranges(void **state)
{
    (void)state;
    outcome result = trial_explain(&mzhdr, TEXT(PLAIN));
    const char *text = (const char *)result.output.data;
    assert_contains(text, "10  initial SP               0100      256");
    assert_contains(text, "header           0        48        48");
    assert_contains(text, "code            48        64        16");
    assert_contains(text, "data            64        67         3");
    outcome_free(&result);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_example_has_its_bytes),
        cmocka_unit_test(other_files_pass_through),
        cmocka_unit_test(the_magic_costs_one_byte),
        cmocka_unit_test(an_insertion_leaves_the_filtered_header_alone),
        cmocka_unit_test(any_header_comes_back),
        cmocka_unit_test(unsorted_relocations_keep_their_order),
        cmocka_unit_test(a_table_that_is_too_slow_to_walk_passes_through),
        cmocka_unit_test(damage_is_named),
        cmocka_unit_test(explain_gives_fields_and_ranges),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
