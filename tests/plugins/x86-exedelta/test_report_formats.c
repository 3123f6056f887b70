/* `packets` and `moves`, through the plugin. */
#include <stdio.h>

#include "shared/bytes.h"
#include "support/support.h"

#define FIVE(text) text text text text text
#define TWELVE_INCS "@@@@@@@@@@@@"

static trial packets_from(dln_bytes old)
{
    return (trial){.stages = "x86-exedelta", .settings = "format=packets", .old = old, .raw = true};
}

static trial moves_from(dln_bytes old)
{
    trial how = packets_from(old);
    how.settings = "format=moves";
    return how;
}

typedef struct sizes {
    size_t packets, moves;
} sizes;

static sizes round_trip_both(dln_bytes old, dln_bytes new)
{
    const trial packets = packets_from(old);
    const trial moves = moves_from(old);
    return (sizes){assert_round_trip(&packets, new), assert_round_trip(&moves, new)};
}

static sizes round_trip_programs(const char *old_path, const char *new_path)
{
    buffer old = read_file(build_path(old_path).text);
    buffer new = read_file(build_path(new_path).text);
    const sizes result = round_trip_both(buffer_bytes(&old), buffer_bytes(&new));
    buffer_free(&old);
    buffer_free(&new);
    return result;
}

static void the_1987_example_takes_17_bytes(void **state)
{
    (void)state;
    enum { KEPT = 1157, MOVED = 215 };
    uint8_t old[KEPT + MOVED];
    uint8_t new[KEPT + 1 + MOVED];
    rng random = {1987};
    for (size_t at = 0; at < KEPT; at++)
        old[at] = new[at] = (uint8_t)(0x40 + rng_below(&random, 32)); /* INC, DEC, PUSH, POP */
    new[KEPT] = 0xB8;
    for (size_t at = KEPT; at < sizeof old; at += 5) {
        const uint16_t address = (uint16_t)(0x5F0 + rng_below(&random, 32));
        memcpy(old + at, (const uint8_t[]){0xA1, 0, 0, 0xCD, 0x21}, 5); /* MOV AX,[address]; INT */
        memcpy(new + at + 1, old + at, 5);
        store_le16(old + at + 1, address);
        store_le16(new + at + 2, (uint16_t)(address + 1));
    }
    const trial how = moves_from((dln_bytes){old, sizeof old});
    const dln_bytes patch = BYTES(1, 0, 1, 0, 1, 0, 1, 0, 1, 133, 4, 1, 0xB8, 0x41, 1, 0, 215);
    assert_int_equal(patch.size, 17);
    assert_encodes_to(&how, (dln_bytes){new, sizeof new}, patch);
    assert_decodes_to(&how, patch, (dln_bytes){new, sizeof new});
}

static void the_packets_example_has_its_bytes(void **state)
{
    (void)state;
    const trial how = packets_from(TEXT(FIVE("\xA1\x10\x02") "\xE8\x20\0\xA3\xFE\x02" TWELVE_INCS));
    const dln_bytes new = TEXT("\x90" FIVE("\xA1\x14\x02") "\xE8\x20\0\xA3\x02\x03" TWELVE_INCS);
    const dln_bytes patch = TEXT("\1\0\0\0\0\0\1\0\0\0\x90"
                                 "\x21\0\1\0\0\0\2\0\0\0\2"
                                 "\xA1\x0C\4\0\xA3\x0C\4\1"
                                 "\0\0");
    assert_encodes_to(&how, new, patch);
    assert_decodes_to(&how, patch, new);
}

static void a_move_changes_only_its_kinds(void **state)
{
    (void)state;
    /* MOV WORD [BX+1],2; CALL 4:3; MOV AX,[0xFFFF]; then an instruction that is cut off. */
    const trial how = moves_from(TEXT("\xC7\x87\1\0\2\0\x9A\3\0\4\0\xA1\xFF\xFF\xA1\7"));
    assert_decodes_to(&how, BYTES(0x40 | 0x23, 2, 0, 11, 2, 5),
                      TEXT("\xC7\x87\3\0\2\0\x9A\3\0\6\0\xA1\1\0\xA1\7"));
    assert_decodes_to(&how, BYTES(0x40 | 0x14, 0, 1, 11, 3, 4, 1, 1),
                      TEXT("\xC7\x87\1\0\2\1\x9A\3\1\4\0\7"));
}

/* Between new packets, a copy must save its own 11 bytes and the 10 of another new packet. */
static void a_block_is_sent_as_new_up_to_the_break_even(void **state)
{
    (void)state;
    buffer old = random_bytes(1, 70000);
    const trial how = packets_from(buffer_bytes(&old));
    for (size_t shared = 20; shared <= 23; shared++) {
        buffer new = random_bytes(2, 200);
        memcpy(new.data + 100, old.data + 500, shared);
        const size_t saved = shared > 21 ? shared - 21 : 0;
        assert_int_equal(assert_round_trip(&how, buffer_bytes(&new)), 10 + 200 + 2 - saved);
        buffer_free(&new);
    }
    buffer_free(&old);
}

/* The programs have about 13,000 bytes. */
static void changed_programs_make_small_patches(void **state)
{
    (void)state;
    const sizes line = round_trip_programs("tests/dos/OLD.exe", "tests/dos/LINE.exe");
    const sizes com = round_trip_programs("tests/dos/OLD.com", "tests/dos/LINE.com");
    const sizes variable = round_trip_programs("tests/dos/OLD.exe", "tests/dos/VARIABLE.exe");
    const sizes swap = round_trip_programs("tests/dos/OLD.exe", "tests/dos/SWAP.exe");
    assert_true(line.packets < 1100 && line.moves < 1000);
    assert_true(com.packets < 5000 && com.moves < 1800);
    assert_true(variable.packets < 4200 && variable.moves < 1400);
    assert_true(swap.packets < 1200 && swap.moves > 3000); /* `moves` cannot go back */
}

static void tiny_files_come_back(void **state)
{
    (void)state;
    const dln_bytes files[] = {TEXT(""), TEXT("\xE8"), TEXT("\xE8\1\2\x0F"), TEXT("MZ")};
    for (size_t i = 0; i < COUNT_OF(files) * COUNT_OF(files); i++)
        round_trip_both(files[i / COUNT_OF(files)], files[i % COUNT_OF(files)]);
}

static void random_edits_come_back(void **state)
{
    (void)state;
    rng random = {7};
    for (uint64_t round = 0; round < 200; round++) {
        uint8_t old[2000];
        uint8_t new[2000];
        rng_fill(&random, old, sizeof old);
        for (size_t at = 0; round % 2 && at < sizeof old; at++)
            old[at] &= 0xA1; /* few opcodes, and many repeats */
        for (size_t at = 0; at < sizeof new; at += 100) {
            const size_t from = rng_below(&random, 3) ? at : rng_below(&random, sizeof old - 100);
            memcpy(new + at, old + from, 100);
            new[at + rng_below(&random, 100)]++;
        }
        const sizes made = round_trip_both((dln_bytes){old, sizeof old - round},
                                           (dln_bytes){new, sizeof new - round % 7});
        assert_true(made.packets < sizeof new);
    }
}

/* More than a window, and longer than any packet. */
static void long_runs_come_back(void **state)
{
    (void)state;
    enum { SIZE = 9 << 20 };
    uint8_t *zeros = test_calloc(2, SIZE);
    zeros[SIZE + 1000] = zeros[2 * SIZE - 1000] = 1;
    const sizes made = round_trip_both((dln_bytes){zeros, SIZE}, (dln_bytes){zeros + SIZE, SIZE});
    assert_true(made.packets < SIZE / 65535 * 11 + 200);
    assert_true(made.moves < SIZE / 256 * 2 + 200);
    test_free(zeros);
}

static void damaged_packets_are_refused(void **state)
{
    (void)state;
    const trial how = packets_from(TEXT("\xA1\1\2"));
    const struct {
        dln_bytes patch;
        const char *message;
    } cases[] = {
        {TEXT(""), "cut short"},
        {TEXT("\2\0\0\0\0\0\1\0\0\0x"), "cut short"},
        {TEXT("\0\0\0"), "after the end packet"},
        {TEXT("\1\0\0\0\0\0\2\0\0\0x\0\0"), "does not begin where"},
        {TEXT("\3\0\2\0\0\0\1\0\0\0\0\0\0"), "past the end of the old file"},
        {TEXT("\3\0\1\0\0\0\1\0\0\0\1\xA1\x11\0\0\0\0"), "offset table"},             /* type 17 */
        {TEXT("\3\0\1\0\0\0\1\0\0\0\2\xA1\x0C\1\1\xA1\x0C\1\1\0\0"), "offset table"}, /* twice */
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_decode_fails(&how, cases[i].patch, DLN_CORRUPT, cases[i].message);
}

static void damaged_moves_are_refused(void **state)
{
    (void)state;
    const trial how = moves_from(TEXT("abc"));
    assert_decode_fails(&how, BYTES(5, 1), DLN_CORRUPT, "no packet of type 0x05");
    assert_decode_fails(&how, BYTES(4, 2, 'x'), DLN_CORRUPT, "cut short");
    assert_decode_fails(&how, BYTES(0x41, 1), DLN_CORRUPT, "cut short");
    assert_decode_fails(&how, BYTES(3, 2, 1, 2), DLN_CORRUPT, "past the end of the old file");
}

static void assert_listing(const char *settings, dln_bytes old, dln_bytes new, const char *part)
{
    outcome result =
        trial_explain(&(trial){.stages = "x86-exedelta", .settings = settings, .old = old}, new);
    assert_contains(result.status ? result.error.message : (const char *)result.output.data, part);
    outcome_free(&result);
}

static void listings_show_types_and_blocks(void **state)
{
    (void)state;
    const dln_bytes old = TEXT(TWELVE_INCS "\xCC" FIVE("\xA1\x10\x02"));
    const dln_bytes new = TEXT(FIVE("\xA1\x14\x02") "\xC6\x46\xFE\x07" TWELVE_INCS);
    assert_listing("listing=instructions", old, new,
                   "00000F  C6 46 FE 07           8  C6 46 .. 07        DISP8\n");
    assert_listing("listing=blocks", old, new,
                   "    1  00000D  000000        15             5              5\n"
                   "    2  000000  000013        12            12              0\n"
                   "2 blocks match 27 of the 31 bytes");
}

static void a_map_sets_the_end_of_the_code(void **state)
{
    (void)state;
    buffer program = read_file(build_path("tests/dos/OLD.exe").text);
    const dln_bytes bytes = buffer_bytes(&program);
    const test_path map = scratch_path("new.map");
    char settings[sizeof map + 40];
    (void)snprintf(settings, sizeof settings, "listing=instructions new_map=%s", map.text);

    write_file(map.text, TEXT(" 00000H 000FFH 00100H _TEXT CODE\r\n"));
    assert_listing(settings, bytes, bytes, "code: 256 bytes");
    write_file(map.text, TEXT(" 00000H 0FFFFH 10000H _TEXT CODE\r\n"));
    assert_listing(settings, bytes, bytes, "new_map gives 65536 bytes of code");
    write_file(map.text, TEXT("no map"));
    assert_listing(settings, bytes, bytes, "new.map is no linker map");
    buffer_free(&program);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_1987_example_takes_17_bytes),
        cmocka_unit_test(the_packets_example_has_its_bytes),
        cmocka_unit_test(a_move_changes_only_its_kinds),
        cmocka_unit_test(a_block_is_sent_as_new_up_to_the_break_even),
        cmocka_unit_test(changed_programs_make_small_patches),
        cmocka_unit_test(tiny_files_come_back),
        cmocka_unit_test(random_edits_come_back),
        cmocka_unit_test(long_runs_come_back),
        cmocka_unit_test(damaged_packets_are_refused),
        cmocka_unit_test(damaged_moves_are_refused),
        cmocka_unit_test(listings_show_types_and_blocks),
        cmocka_unit_test(a_map_sets_the_end_of_the_code),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
