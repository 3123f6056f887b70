/* The `model` format on damaged programs, which must come back, and on damaged patches.
 * DAMAGE_SEED in the environment chooses other damage. */
#include <stdlib.h>

#include "pairs.h"
#include "shared/exe/exe.h"

static rng seeded(uint64_t seed)
{
    const char *chosen = getenv("DAMAGE_SEED");
    return (rng){seed + (chosen ? strtoull(chosen, NULL, 10) << 8 : 0)};
}

/* One blow to a range of at least one byte. */
static void strike(rng *random, uint8_t *bytes, size_t size)
{
    static const uint32_t extremes[] = {0, 1, 0x7FFFFFFF, 0x80000000, 0xFFFFFFF0, 0xFFFFFFFF};
    const size_t at = rng_below(random, rng_below(random, 3) ? size : MIN(size, 24));
    const size_t wanted = 1 + rng_below(random, 48);
    const size_t length = MIN(size - at, wanted);
    uint8_t *word = bytes + at / 4 * 4;
    switch (rng_below(random, size - at < 4 ? 4 : 6)) {
    case 0:
        bytes[at] ^= (uint8_t)(1U << rng_below(random, 8));
        break;
    case 1:
        rng_fill(random, bytes + at, length);
        break;
    case 2:
        memset(bytes + at, rng_below(random, 2) ? 0 : 0xFF, length);
        break;
    case 3: /* rows repeat, or lose their order */
        memmove(bytes + at, bytes + rng_below(random, size - length + 1) / 8 * 8, length);
        break;
    case 4:
        store_le32(word, extremes[rng_below(random, COUNT_OF(extremes))]);
        break;
    default:
        store_le32(word, load_le32(word) + (uint32_t)rng_below(random, 65) - 32);
    }
}

typedef bool kind_filter(exe_kind kind);

static bool is_header(exe_kind kind)
{
    return kind == EXE_HEADER;
}

static bool is_table(exe_kind kind)
{
    return kind == EXE_DYNSTR || kind == EXE_STRTAB || (kind > EXE_DATA && kind != EXE_BSS);
}

static bool is_content(exe_kind kind)
{
    return kind == EXE_BYTES || kind == EXE_CODE || kind == EXE_DATA;
}

/* Strikes about half of the regions that `chosen` accepts. */
static buffer damaged(rng *random, dln_bytes program, kind_filter *chosen)
{
    static exe_layout layout;
    const buffer copy = copy_of(program);
    exe_parse(program.data, program.size, &layout);
    for (unsigned i = 0; i < layout.region_count; i++) {
        const exe_region *region = &layout.regions[i];
        if (!chosen(region->kind) || rng_below(random, 2))
            continue;
        for (size_t blows = 1 + rng_below(random, 4); blows > 0; blows--)
            strike(random, copy.data + region->offset, (size_t)region->size);
    }
    return copy;
}

/* In turn the old file is damaged, the new one, and both. */
static void assert_damage_comes_back(uint64_t seed, kind_filter *chosen, size_t rounds)
{
    rng random = seeded(seed);
    for (const pair *files = first_pair(); files->name; files++) {
        for (size_t round = 0; round < rounds; round++) {
            buffer old = damaged(&random, OLD(files), chosen);
            buffer new = damaged(&random, NEW(files), chosen);
            print_message("%s, round %zu\n", files->name, round);
            patch_size(round % 3 == 1 ? OLD(files) : buffer_bytes(&old),
                       round % 3 == 0 ? NEW(files) : buffer_bytes(&new), files->settings,
                       level_settings[rng_below(&random, 2)]);
            buffer_free(&old);
            buffer_free(&new);
        }
    }
}

static void damaged_headers_come_back(void **state)
{
    (void)state;
    assert_damage_comes_back(1, is_header, 6);
}

static void damaged_tables_come_back(void **state)
{
    (void)state;
    assert_damage_comes_back(2, is_table, 6);
}

static void damaged_code_and_data_come_back(void **state)
{
    (void)state;
    assert_damage_comes_back(3, is_content, 3);
}

static void programs_that_are_cut_short_come_back(void **state)
{
    (void)state;
    rng random = seeded(4);
    for (const pair *files = first_pair(); files->name; files++) {
        const size_t limit = rng_below(&random, 2) ? files->new.size : 1024;
        buffer part = copy_of((dln_bytes){files->new.data, rng_below(&random, limit)});
        print_message("%s, %zu bytes\n", files->name, part.size);
        patch_size(OLD(files), buffer_bytes(&part), files->settings, NULL);
        patch_size(buffer_bytes(&part), OLD(files), files->settings, "level=fast");
        buffer_free(&part);
    }
}

/* The stage alone has no checksum, so it may also make a wrong file; but it never crashes. */
static bool is_refused(const trial *how, dln_bytes patch)
{
    buffer exact = copy_of(patch);
    outcome result = trial_decode(how, buffer_bytes(&exact));
    const dln_status status = result.status;
    if (status != DLN_OK && status != DLN_CORRUPT && status != DLN_LIMIT)
        fail_msg("status %d: %s", status, result.error.message);
    assert_null(strstr(result.error.message, "gave no reason"));
    outcome_free(&result);
    buffer_free(&exact);
    return status != DLN_OK;
}

static void damaged_patches_are_refused(void **state)
{
    (void)state;
    rng random = seeded(5);
    size_t tried = 0;
    size_t refused = 0;
    for (const pair *files = first_pair(); files->name; files++) {
        trial how = delta_trial(OLD(files), files->settings, level_settings[rng_below(&random, 2)]);
        how.stages = "x86-exedelta";
        how.raw = true;
        how.max_output = 2 * files->new.size;
        outcome patch = trial_encode(&how, NEW(files));
        uint8_t *bytes = patch.output.data;
        const size_t size = patch.output.size;
        assert_int_equal(patch.status, DLN_OK);
        print_message("%s\n", files->name);
        for (size_t round = 0; round < 6; round++, tried += 2) {
            const size_t bit = rng_below(&random, 8 * size);
            refused += is_refused(&how, (dln_bytes){bytes, rng_below(&random, size)});
            bytes[bit / 8] ^= (uint8_t)(1U << bit % 8);
            refused += is_refused(&how, (dln_bytes){bytes, size});
            bytes[bit / 8] ^= (uint8_t)(1U << bit % 8);
        }
        outcome_free(&patch);
    }
    assert_in_range(refused, tried * 3 / 4, tried);
}

static void bytes_after_a_patch_are_refused(void **state)
{
    (void)state;
    const pair *files = pair_named("pe32.dll");
    const trial how = {.stages = "x86-exedelta", .old = OLD(files), .raw = true};
    outcome patch = trial_encode(&how, NEW(files));
    assert_int_equal(buffer_append(&patch.output, "\0\0\0\0", 4, &patch.error), DLN_OK);
    assert_decode_fails(&how, buffer_bytes(&patch.output), DLN_CORRUPT, "end of the patch");
    outcome_free(&patch);
}

static void a_patch_for_another_program_does_no_harm(void **state)
{
    (void)state;
    for (const pair *files = first_pair(); files[1].name; files++) {
        trial how = {"x86-exedelta", files->settings, OLD(files), .raw = true,
                     .max_output = 1 << 18};
        outcome patch = trial_encode(&how, NEW(files));
        assert_false(is_refused(&how, buffer_bytes(&patch.output)));
        how.old = NEW(&files[1]);
        is_refused(&how, buffer_bytes(&patch.output));
        outcome_free(&patch);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(damaged_headers_come_back),
        cmocka_unit_test(damaged_tables_come_back),
        cmocka_unit_test(damaged_code_and_data_come_back),
        cmocka_unit_test(programs_that_are_cut_short_come_back),
        cmocka_unit_test(damaged_patches_are_refused),
        cmocka_unit_test(bytes_after_a_patch_are_refused),
        cmocka_unit_test(a_patch_for_another_program_does_no_harm),
    };
    return cmocka_run_group_tests(tests, load_pairs, free_pairs);
}
