/* The parts behind `packets` and `moves`, each against a slow and obvious way. */
#include <stdlib.h>

#include "shared/bytes.h"
#include "support/support.h"
#include "x86-exedelta/report/insn.h"
#include "x86-exedelta/report/largest_first.h"
#include "x86-exedelta/report/linker_map.h"
#include "x86-exedelta/report/subsequence.h"

static void *allocate(const dln_host *host, size_t count, size_t size)
{
    (void)host;
    return calloc(count, size);
}

static void release(const dln_host *host, void *memory)
{
    (void)host;
    free(memory);
}

static const dln_host host = {.alloc = allocate, .release = release};

static void fill_with_letters(rng *random, uint8_t *text, size_t size, size_t letters)
{
    for (size_t i = 0; i < size; i++)
        text[i] = (uint8_t)rng_below(random, letters);
}

static void types_are_those_of_the_specification(void **state)
{
    (void)state;
    buffer text = read_file("plugins/x86-exedelta/report/FORMAT.md");
    text.data[text.size - 1] = '\0';
    char *at = strstr((char *)text.data, "\n00   1");
    assert_non_null(at);
    for (unsigned opcode = 0; opcode < 256; opcode++) {
        const uint8_t code[REPORT_MAX_LENGTH] = {(uint8_t)opcode, 0xC0};
        if (opcode % 16 == 0)
            assert_int_equal(strtoul(at, &at, 16), opcode);
        assert_int_equal(report_read_insn(code, sizeof code).type, strtoul(at, &at, 10));
    }
    buffer_free(&text);
}

static void the_second_byte_changes_a_type(void **state)
{
    (void)state;
    static const uint8_t cases[][3] = {{0x8B, 0x46, 2}, {0x8B, 0x06, 3}, {0x8B, 0x07, 1},
                                       {0xC7, 0x46, 5}, {0xC7, 0x87, 6}, {0x80, 0x7E, 8},
                                       {0xF6, 0x06, 9}, {0xF6, 0x16, 3}, {0xF7, 0xD8, 1},
                                       {0xC8, 0x46, 4}, {0x0F, 0x84, 4}, {0x0F, 0x01, 13}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const uint8_t code[REPORT_MAX_LENGTH] = {cases[i][0], cases[i][1]};
        assert_int_equal(report_read_insn(code, sizeof code).type, cases[i][2]);
    }
}

static void assert_code_end(dln_bytes map, size_t expected)
{
    size_t end = 0;
    assert_true(linker_map_code_end(map, &end));
    assert_int_equal(end, expected);
}

static void maps_give_the_end_of_the_code(void **state)
{
    (void)state;
    assert_code_end(TEXT(" Start  Stop   Length Name    Class\r\n"
                         " 00000H 0004BH 0004CH SIMPLE1 CODE\r\n"
                         " 0436EH 0436EH 00000H _ETEXT  ENDCODE\r\n"
                         " 04370H 0438EH 0001FH NULL    BEGDATA\r\n"),
                    0x436E);
    assert_code_end(TEXT("00000H 000FFH 00100H _TEXT CODE\n"
                         "00100H 0010FH 00010H EMU_TEXT FAR_CODE\n"
                         "00110H 0011FH 00010H _DATA DATA"),
                    0x110);
    assert_code_end(TEXT("  OBJSECTION _TEXT||CODE\n"
                         " _TEXT||CODE    0000:0000       0x24e prt0l.o\n"
                         " SYSTEM_TEXT||CODE\n"
                         "                0100:0299       0x113 system.o\n"
                         "                0100:0299                 FPC_ERROR\n"
                         " DATA||DATA     09FF:0000        0x20 prt0l.o\n"),
                    0x13AC);
    size_t end = 0;
    assert_false(linker_map_code_end(TEXT("00110H 0011FH 00010H _DATA DATA\n"), &end));
}

enum { SIDE = 60 };

static size_t subsequence_length(const uint8_t old[SIDE], const uint8_t new[SIDE])
{
    size_t best[SIDE + 1][SIDE + 1] = {{0}};
    for (size_t i = 0; i < SIDE; i++)
        for (size_t j = 0; j < SIDE; j++)
            best[i + 1][j + 1] =
                old[i] == new[j] ? best[i][j] + 1 : MAX(best[i][j + 1], best[i + 1][j]);
    return best[SIDE][SIDE];
}

static void the_common_subsequence_is_a_longest(void **state)
{
    (void)state;
    rng random = {1977};
    for (size_t round = 0; round < 300; round++) {
        uint8_t old[SIDE];
        uint8_t new[SIDE];
        fill_with_letters(&random, old, SIDE, 2 + round % 20);
        fill_with_letters(&random, new, SIDE, 2 + round % 20);
        const report_sequences texts = {old, new, {0, SIDE}, {0, SIDE}, 1, SIDE};
        report_blocks found = {0};
        assert_int_equal(report_common_subsequence(&host, &texts, &found), DLN_OK);

        size_t length = 0;
        report_block rest = {0};
        for (size_t i = 0; i < found.count; i++) {
            const report_block block = found.items[i];
            assert_true(block.old_at >= rest.old_at && block.new_at >= rest.new_at);
            assert_memory_equal(old + block.old_at, new + block.new_at, block.size);
            length += block.size;
            rest = report_block_after(block, block.size);
        }
        assert_int_equal(length, subsequence_length(old, new));
        report_free_blocks(&host, &found);
    }
}

enum { TEXT_SIZE = 300, SET_ASIDE = 0xFF };

static size_t largest_block(const uint8_t old[TEXT_SIZE], const uint8_t new[TEXT_SIZE])
{
    size_t largest = 0;
    for (size_t i = 0; i < TEXT_SIZE; i++) {
        for (size_t j = 0; j < TEXT_SIZE; j++) {
            size_t size = 0;
            while (MAX(i, j) + size < TEXT_SIZE && old[i + size] == new[j + size])
                size++;
            largest = MAX(largest, size);
        }
    }
    return largest;
}

static void each_block_is_the_largest_left(void **state)
{
    (void)state;
    rng random = {1988};
    for (size_t round = 0; round < 10; round++) {
        uint8_t old[TEXT_SIZE];
        uint8_t new[TEXT_SIZE];
        fill_with_letters(&random, old, TEXT_SIZE, 2);
        fill_with_letters(&random, new, TEXT_SIZE, 2);
        memcpy(new + 20 * round, old + 100, 50);
        const report_window window = {{.bytes = old, .size = TEXT_SIZE},
                                      {.bytes = new, .size = TEXT_SIZE}};
        report_blocks found = {0};
        assert_int_equal(report_match_bytes(&host, &window, &(report_blocks){0}, &found), DLN_OK);
        for (size_t i = 0; i < found.count; i++) {
            const report_block block = found.items[i];
            assert_int_equal(block.size, largest_block(old, new));
            assert_memory_equal(old + block.old_at, new + block.new_at, block.size);
            memset(new + block.new_at, SET_ASIDE, block.size);
        }
        assert_true(largest_block(old, new) < REPORT_MIN_BLOCK);
        report_free_blocks(&host, &found);
    }
}

enum { BLOCKS = 8, RUN_COST = 10 };

/* The size of a patch that has the blocks whose bits are set in `choice`. */
static uint32_t cost_of(const report_blocks *list, unsigned choice, uint32_t new_size)
{
    uint32_t cost = 0;
    uint32_t at = 0;
    for (size_t i = 0; i < list->count; i++) {
        const report_block block = list->items[i];
        if (choice >> i & 1) {
            cost += block.cost + (block.new_at > at ? RUN_COST + block.new_at - at : 0);
            at = block.new_at + block.size;
        }
    }
    return cost + (new_size > at ? RUN_COST + new_size - at : 0);
}

static void no_choice_of_blocks_is_cheaper(void **state)
{
    (void)state;
    rng random = {3};
    for (size_t round = 0; round < 500; round++) {
        report_block items[BLOCKS];
        report_blocks list = {items, BLOCKS, BLOCKS};
        uint32_t at = (uint32_t)rng_below(&random, 2);
        for (size_t i = 0; i < BLOCKS; i++) {
            items[i] = (report_block){0, at, 1 + (uint32_t)rng_below(&random, 30),
                                      11 + (uint32_t)rng_below(&random, 8)};
            at += items[i].size + (uint32_t)rng_below(&random, 2);
        }
        uint32_t least = UINT32_MAX;
        for (unsigned choice = 0; choice < 1 << BLOCKS; choice++)
            least = MIN(least, cost_of(&list, choice, at));
        assert_int_equal(report_drop_dear_blocks(&host, &list, at, RUN_COST), DLN_OK);
        assert_int_equal(cost_of(&list, ~0U, at), least);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(types_are_those_of_the_specification),
        cmocka_unit_test(the_second_byte_changes_a_type),
        cmocka_unit_test(maps_give_the_end_of_the_code),
        cmocka_unit_test(the_common_subsequence_is_a_longest),
        cmocka_unit_test(each_block_is_the_largest_left),
        cmocka_unit_test(no_choice_of_blocks_is_cheaper),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
