/* The `model` format on files that are not programs, and its `memory` option. */
#include "pairs.h"
#include "shared/bytes.h"

#define MIB ((size_t)1 << 20)

static void append(buffer *file, const uint8_t *data, size_t size)
{
    dln_error error;
    assert_int_equal(buffer_append(file, data, size, &error), DLN_OK);
}

/* In each of `count` stretches, some bytes go and as many as eight of noise come. */
static buffer edited(uint64_t seed, dln_bytes file, size_t count)
{
    rng random = {seed};
    buffer result = {0};
    const size_t stretch = file.size / count;
    for (size_t i = 0; i < count; i++) {
        uint8_t noise[8];
        rng_fill(&random, noise, sizeof noise);
        append(&result, file.data + i * stretch, stretch - rng_below(&random, 40));
        append(&result, noise, 1 + rng_below(&random, sizeof noise));
    }
    return result;
}

static void assert_edits_are_cheap(buffer old, size_t count, size_t bytes_each)
{
    buffer new = edited(count, buffer_bytes(&old), count);
    for (size_t i = 0; i < LEVEL_COUNT; i++)
        assert_in_range(patch_size(buffer_bytes(&old), buffer_bytes(&new), level_settings[i], NULL),
                        0, 32 + count * bytes_each);
    buffer_free(&old);
    buffer_free(&new);
}

static buffer periodic(size_t period, size_t size)
{
    const buffer file = random_bytes(period, size);
    for (size_t at = period; at < size; at++)
        file.data[at] = file.data[at - period];
    return file;
}

static void tiny_files_come_back(void **state)
{
    (void)state;
    const dln_bytes files[] = {TEXT(""),   TEXT("\0"),      TEXT("\xE8\1\2\x0F"),
                               TEXT("MZ"), TEXT("\177ELF"), TEXT("one line of plain text\n")};
    static const char *const isas[] = {"isa=auto", "isa=i386", "isa=aarch64"};
    for (size_t i = 0; i < COUNT_OF(files) * COUNT_OF(files); i++) {
        const dln_bytes new = files[i % COUNT_OF(files)];
        for (size_t k = 0; k < LEVEL_COUNT; k++)
            assert_in_range(patch_size(files[i / COUNT_OF(files)], new, level_settings[k],
                                       isas[(i + k) % COUNT_OF(isas)]),
                            0, new.size + 24);
    }
}

static void the_example_of_the_specification_decodes(void **state)
{
    (void)state;
    const trial how = {.stages = "x86-exedelta",
                       .old = TEXT("The quick brown fox jumps over the lazy dog.\n")};
    assert_decodes_to(&how, BYTES(0x70, 0x32, 0xB4, 0x11, 0xDB, 0xDF, 0x84, 0xBF, 0x21, 0xB2),
                      TEXT("The quick red fox jumps over the lazy dog.\n"));
}

static void edits_to_text_and_noise_cost_little(void **state)
{
    (void)state;
    assert_edits_are_cheap(random_text(1, 200000), 50, 16);
    assert_edits_are_cheap(random_bytes(2, 200000), 50, 16);
}

static void edits_to_zeros_and_periodic_data_cost_little(void **state)
{
    (void)state;
    buffer zeros = random_bytes(0, MIB);
    memset(zeros.data, 0, zeros.size);
    assert_edits_are_cheap(zeros, 10, 20);
    assert_edits_are_cheap(periodic(3, MIB), 10, 20);
    assert_edits_are_cheap(periodic(1021, MIB), 10, 20);
}

static void the_right_one_of_many_like_blocks_is_found(void **state)
{
    (void)state;
    enum { BLOCK = 512 };
    const buffer blocks = periodic(BLOCK, MIB);
    rng random = {3};
    for (size_t at = 0; at < blocks.size; at += BLOCK)
        rng_fill(&random, blocks.data + at + rng_below(&random, BLOCK - 4), 4);
    assert_edits_are_cheap(blocks, 10, 30);
}

static void blocks_may_move_and_repeat(void **state)
{
    (void)state;
    enum { BLOCK = 2000, COUNT = 100 };
    buffer old = random_bytes(4, 100000);
    buffer new = {0};
    rng random = {4};
    for (size_t i = 0; i < COUNT; i++)
        append(&new, old.data + rng_below(&random, old.size - BLOCK), BLOCK);
    for (size_t i = 0; i < LEVEL_COUNT; i++)
        assert_in_range(patch_size(buffer_bytes(&old), buffer_bytes(&new), level_settings[i], NULL),
                        0, 8 * COUNT);
    buffer_free(&old);
    buffer_free(&new);
}

static void new_material_that_repeats_is_sent_once(void **state)
{
    (void)state;
    enum { PERIOD = 20000 };
    buffer new = periodic(PERIOD, 5 * PERIOD);
    assert_in_range(patch_size(TEXT("unrelated"), buffer_bytes(&new), NULL, NULL), PERIOD,
                    PERIOD + PERIOD / 20);
    buffer_free(&new);
}

/* As in an archive that holds a source file, and several bundles made from it. */
static void edits_that_repeat_are_sent_once(void **state)
{
    (void)state;
    buffer old = random_text(9, 100000);
    buffer once = edited(9, buffer_bytes(&old), 500);
    buffer often = {0};
    for (size_t i = 0; i < 4; i++)
        append(&often, once.data, once.size);
    const size_t single = patch_size(buffer_bytes(&old), buffer_bytes(&once), NULL, NULL);
    assert_in_range(patch_size(buffer_bytes(&old), buffer_bytes(&often), NULL, NULL), 0,
                    single + single / 10);
    buffer_free(&old);
    buffer_free(&once);
    buffer_free(&often);
}

/* The decoder holds 16 MiB at a time, so a repeat may not reach back across that boundary. */
static void repeats_come_back_across_batches(void **state)
{
    (void)state;
    buffer new = periodic(5003, 16 * MIB + 20000);
    assert_in_range(patch_size(TEXT("unrelated"), buffer_bytes(&new), NULL, NULL), 5003, 3 * 5003);
    buffer_free(&new);
}

static void unrelated_noise_grows_by_a_thousandth_at_most(void **state)
{
    (void)state;
    buffer old = random_bytes(5, 200000);
    buffer new = random_bytes(6, 200000);
    for (size_t i = 0; i < LEVEL_COUNT; i++)
        assert_in_range(patch_size(buffer_bytes(&old), buffer_bytes(&new), level_settings[i], NULL),
                        new.size, new.size + new.size / 1000);
    buffer_free(&old);
    buffer_free(&new);
}

static uint64_t memory_to_encode(dln_bytes old, dln_bytes new, const char *settings, size_t limit)
{
    const trial how = {.stages = "x86-exedelta", .settings = settings, .old = old};
    outcome patch = trial_encode(&how, new);
    const uint64_t peak = patch.stats.peak_memory;
    assert_int_equal(patch.status, DLN_OK);
    assert_in_range(patch.output.size, 0, limit);
    assert_decodes_to(&how, buffer_bytes(&patch.output), new);
    outcome_free(&patch);
    return peak;
}

/* The host's copy of the input counts too, and the model takes a little more. */
static void the_memory_option_bounds_the_encoder(void **state)
{
    (void)state;
    buffer old = random_bytes(7, 4 * MIB);
    buffer new = edited(7, buffer_bytes(&old), 20);
    const uint64_t bound = new.size + 8 * MIB;
    assert_true(memory_to_encode(buffer_bytes(&old), buffer_bytes(&new), NULL, 400) > bound);
    assert_in_range(memory_to_encode(buffer_bytes(&old), buffer_bytes(&new), "memory=1m", 400), 0,
                    bound);
    buffer_free(&old);
    buffer_free(&new);
}

/* A program with this much after it leaves no room for a masked copy. */
static void a_program_comes_back_with_little_memory(void **state)
{
    (void)state;
    const pair *files = pair_named("x86-64.so");
    buffer payload = random_bytes(8, MIB);
    buffer old = copy_of(OLD(files));
    buffer new = copy_of(NEW(files));
    append(&old, payload.data, payload.size);
    append(&new, payload.data, payload.size);
    for (size_t i = 0; i < LEVEL_COUNT; i++)
        assert_in_range(
            patch_size(buffer_bytes(&old), buffer_bytes(&new), "memory=1m", level_settings[i]), 0,
            files->new.size / 8);
    buffer_free(&payload);
    buffer_free(&old);
    buffer_free(&new);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(tiny_files_come_back),
        cmocka_unit_test(the_example_of_the_specification_decodes),
        cmocka_unit_test(edits_to_text_and_noise_cost_little),
        cmocka_unit_test(edits_to_zeros_and_periodic_data_cost_little),
        cmocka_unit_test(the_right_one_of_many_like_blocks_is_found),
        cmocka_unit_test(blocks_may_move_and_repeat),
        cmocka_unit_test(new_material_that_repeats_is_sent_once),
        cmocka_unit_test(edits_that_repeat_are_sent_once),
        cmocka_unit_test(repeats_come_back_across_batches),
        cmocka_unit_test(unrelated_noise_grows_by_a_thousandth_at_most),
        cmocka_unit_test(the_memory_option_bounds_the_encoder),
        cmocka_unit_test(a_program_comes_back_with_little_memory),
    };
    return cmocka_run_group_tests(tests, load_pairs, free_pairs);
}
