/* The `model` format on well-formed programs of every kind. */
#include <stdio.h>
#include <stdlib.h>

#include "pairs.h"
#include "shared/exe/exe.h"

/* The patch of the same bytes once their magic is spoilt, so that they are read as data. */
static size_t size_as_data(const pair *files, const char *level)
{
    buffer old = copy_of(OLD(files));
    buffer new = copy_of(NEW(files));
    old.data[0] = new.data[0] = 0;
    const size_t size = patch_size(buffer_bytes(&old), buffer_bytes(&new), "isa=none", level);
    buffer_free(&old);
    buffer_free(&new);
    return size;
}

static void assert_at_most(size_t size, size_t limit, const pair *files, const char *what)
{
    if (size > limit)
        fail_msg("%s, %s: %zu bytes, not at most %zu", files->name, what, size, limit);
}

/* Firmware gains least, as nothing tells its data from its code. */
static void knowing_the_format_shrinks_a_patch(void **state)
{
    (void)state;
    for (const pair *files = first_pair(); files->name; files++) {
        const size_t as_data = size_as_data(files, NULL);
        size_t sizes[LEVEL_COUNT];
        for (size_t i = 0; i < LEVEL_COUNT; i++)
            sizes[i] = patch_size(OLD(files), NEW(files), files->settings, level_settings[i]);
        print_message("%-16s %6zu as data; fast %5zu, default %5zu, best %5zu\n", files->name,
                      as_data, sizes[0], sizes[1], sizes[2]);
        assert_at_most(sizes[1], files->settings ? as_data * 4 / 5 : as_data / 3, files, "default");
        assert_at_most(sizes[2], sizes[1] + sizes[1] / 10 + 8, files, "best");
    }
}

static void an_update_can_be_undone(void **state)
{
    (void)state;
    for (const pair *files = first_pair(); files->name; files++)
        assert_at_most(patch_size(NEW(files), OLD(files), files->settings, NULL),
                       files->old.size / 10, files, "backwards");
}

static void an_unchanged_program_costs_a_few_bytes(void **state)
{
    (void)state;
    for (const pair *files = first_pair(); files->name; files++)
        assert_at_most(patch_size(OLD(files), OLD(files), files->settings, NULL), 48, files,
                       "unchanged");
}

static void one_kind_of_program_becomes_another(void **state)
{
    (void)state;
    const pair *pairs = first_pair();
    size_t count = 0;
    while (pairs[count].name)
        count++;
    for (size_t i = 0; i < count; i++) {
        const pair *other = &pairs[(i + 1 + i % 2 * 6) % count];
        assert_at_most(patch_size(OLD(other), NEW(&pairs[i]), NULL, level_settings[i % 2]),
                       pairs[i].new.size * 3 / 4, &pairs[i], other->name);
    }
}

static void a_program_comes_from_nothing_and_goes_to_nothing(void **state)
{
    (void)state;
    static const char *const names[] = {"x86-64.so", "aarch64.so", "pe64.dll", "line.exe"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        const pair *files = pair_named(names[i]);
        assert_at_most(patch_size(TEXT(""), NEW(files), NULL, NULL), files->new.size / 2, files,
                       "from nothing");
        assert_at_most(patch_size(OLD(files), TEXT(""), NULL, NULL), 16, files, "to nothing");
    }
}

static void threads_and_vector_instructions_change_nothing(void **state)
{
    (void)state;
    size_t round = 0;
    for (const pair *files = first_pair(); files->name; files++) {
        trial how = delta_trial(OLD(files), files->settings, level_settings[round++ % LEVEL_COUNT]);
        how.threads = 4;
        outcome patch = trial_encode(&how, NEW(files));
        assert_int_equal(patch.status, DLN_OK);
        how.threads = 1;
        how.cpu_off = UINT32_MAX;
        assert_encodes_to(&how, NEW(files), buffer_bytes(&patch.output));
        assert_decodes_to(&how, buffer_bytes(&patch.output), NEW(files));
        outcome_free(&patch);
    }
}

static void a_wrong_isa_or_base_costs_only_bytes(void **state)
{
    (void)state;
    static const char *const mistakes[] = {"isa=8086", "isa=aarch64 base=1", "isa=i386",
                                           "isa=i386 base=0xFFFFF000",
                                           "isa=x86-64 base=0x7FFFFFFFFFFFFFFF"};
    const pair *files = pair_named("i386.bin");
    const size_t right = patch_size(OLD(files), NEW(files), files->settings, NULL);
    for (size_t i = 0; i < COUNT_OF(mistakes); i++)
        assert_true(patch_size(OLD(files), NEW(files), mistakes[i], NULL) > right);
}

/* ADRP reaches 4 GiB either way, and so to pages far outside the image. */
static void an_adrp_may_name_any_page(void **state)
{
    (void)state;
    static const uint32_t words[] = {0xD0FFFF69, 0x90800000, 0xF07FFFE0, 0x90400001, 0x90C00001};
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        uint8_t code[4];
        store_le32(code, words[i]);
        patch_size(TEXT("none"), (dln_bytes){code, sizeof code}, "isa=aarch64", NULL);
    }
}

static void shift_offsets(uint8_t *rows, size_t count, size_t row_size, size_t from, size_t gap)
{
    for (uint8_t *offset = rows; count > 0; count--, offset += row_size)
        if (load_le64(offset) >= from)
            store_le64(offset, load_le64(offset) + gap);
}

/* A 64-bit ELF file with a gap after its program headers. */
static buffer with_gap(dln_bytes elf, size_t gap)
{
    const size_t segments = load_le16(elf.data + 56);
    const size_t at = 64 + 56 * segments;
    const buffer file = {calloc(1, elf.size + gap), elf.size + gap, elf.size + gap};
    assert_non_null(file.data);
    memcpy(file.data, elf.data, at);
    memcpy(file.data + at + gap, elf.data + at, elf.size - at);
    shift_offsets(file.data + 40, 1, 0, at, gap);
    shift_offsets(file.data + 64 + 8, segments, 56, at, gap);
    shift_offsets(file.data + load_le64(file.data + 40) + 24, load_le16(elf.data + 60), 64, at,
                  gap);
    return file;
}

/* The decoder holds 8 MiB of the new file at a time at level fast, and otherwise 16. */
static void a_batch_may_end_in_any_section(void **state)
{
    (void)state;
    static const char *const names[] = {"x86-64.so", "aarch64.so", "go.fixed"};
    static exe_layout layout;
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        const pair *files = pair_named(names[i]);
        exe_parse(files->new.data, files->new.size, &layout);
        for (unsigned k = 1; k < layout.region_count; k++) {
            const exe_region *cut = &layout.regions[k];
            const size_t level = cut->kind == EXE_CODE;
            if (cut->size < 400 || cut->kind == EXE_BSS)
                continue;
            buffer new = with_gap(NEW(files), ((size_t)8 << 20 << level) -
                                                  (size_t)(cut->offset + cut->size / 2) / 8 * 8);
            assert_at_most(patch_size(OLD(files), buffer_bytes(&new), level_settings[level], NULL),
                           files->new.size / 10, files, cut->name);
            buffer_free(&new);
        }
    }
}

static outcome explain(const pair *files)
{
    const trial how = {.stages = "x86-exedelta", .settings = files->settings, .old = OLD(files)};
    const outcome result = trial_explain(&how, NEW(files));
    assert_int_equal(result.status, DLN_OK);
    return result;
}

/* The last column of a row of explain's table. A section that costs nothing has no row. */
static size_t cost_of(const outcome *account, const char *row_name)
{
    char start[32];
    (void)snprintf(start, sizeof start, "\n%s ", row_name);
    const char *row = strstr((const char *)account->output.data, start);
    if (!row)
        return 0;
    const char *last = strchr(row + 1, '\n');
    while (last[-1] != ' ')
        last--;
    return strtoul(last, NULL, 10);
}

static void explain_names_the_format_and_accounts_for_the_patch(void **state)
{
    (void)state;
    for (const pair *files = first_pair(); files->name; files++) {
        const trial how = {"x86-exedelta", files->settings, OLD(files), .raw = true};
        outcome patch = trial_encode(&how, NEW(files));
        outcome account = explain(files);
        assert_contains((const char *)account.output.data, files->read_as);
        assert_in_range(cost_of(&account, "total"), patch.output.size - 2, patch.output.size + 2);
        outcome_free(&patch);
        outcome_free(&account);
    }
}

/* Most rows of each of these tables differ between the versions. */
static void tables_follow_from_the_rest(void **state)
{
    (void)state;
    static const struct {
        const char *pair, *section;
        size_t limit;
    } tables[] = {
        {"x86-64.so", ".eh_frame_hdr", 4}, {"x86-64.bare", ".eh_frame_hdr", 4},
        {"i386.so", ".eh_frame_hdr", 4},   {"aarch64.so", ".eh_frame_hdr", 4},
        {"native.so", ".eh_frame_hdr", 4}, {"x86-64.so", ".gnu.hash", 8},
        {"i386.so", ".gnu.hash", 8},       {"native.so", ".gnu.hash", 8},
        {"pe32.dll", ".reloc", 24},        {"pe64.dll", ".reloc", 24},
        {"pe64.dll", ".pdata", 40},        {"x86-64.so", ".eh_frame", 100},
        {"x86-64.so", ".dynsym", 60},      {"x86-64.so", ".symtab", 100},
        {"x86-64.so", ".rela.dyn", 60},    {"aarch64.so", ".rela.dyn", 60},
        {"native.so", ".rela.dyn", 60},    {"i386.so", ".rel.dyn", 60},
        {"go.fixed", ".gopclntab", 300},
    };
    for (size_t i = 0; i < COUNT_OF(tables); i++) {
        const pair *files = pair_named(tables[i].pair);
        outcome account = explain(files);
        assert_at_most(cost_of(&account, tables[i].section), tables[i].limit, files,
                       tables[i].section);
        outcome_free(&account);
    }
}

static void write_map(const char *path, size_t code_size)
{
    char line[64];
    const int size = snprintf(line, sizeof line, " 00000H %05zXH %05zXH _TEXT CODE\r\n",
                              code_size - 1, code_size);
    write_file(path, (dln_bytes){(const uint8_t *)line, (size_t)size});
}

/* With these maps, nearly all of the code passes for data. */
static void maps_are_used_and_the_remote_needs_none(void **state)
{
    (void)state;
    const pair *files = pair_named("variable.exe");
    const test_path map = scratch_path("short.map");
    char settings[2 * sizeof map + 32];
    (void)snprintf(settings, sizeof settings, "old_map=%s new_map=%s", map.text, map.text);
    write_map(map.text, 16);

    trial how = delta_trial(OLD(files), settings, NULL);
    outcome patch = trial_encode(&how, NEW(files));
    assert_int_equal(patch.status, DLN_OK);
    assert_true(patch.output.size > 2 * patch_size(OLD(files), NEW(files), NULL, NULL));
    how.settings = NULL;
    assert_decodes_to(&how, buffer_bytes(&patch.output), NEW(files));
    outcome_free(&patch);
}

static void mzhdr_spares_the_relocation_table(void **state)
{
    (void)state;
    const pair *files = pair_named("line.exe");
    const size_t alone =
        assert_round_trip(&(trial){.stages = "x86-exedelta", .old = OLD(files)}, NEW(files));
    assert_at_most(patch_size(OLD(files), NEW(files), NULL, NULL), alone * 3 / 4, files, "mzhdr");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(knowing_the_format_shrinks_a_patch),
        cmocka_unit_test(an_update_can_be_undone),
        cmocka_unit_test(an_unchanged_program_costs_a_few_bytes),
        cmocka_unit_test(one_kind_of_program_becomes_another),
        cmocka_unit_test(a_program_comes_from_nothing_and_goes_to_nothing),
        cmocka_unit_test(threads_and_vector_instructions_change_nothing),
        cmocka_unit_test(a_wrong_isa_or_base_costs_only_bytes),
        cmocka_unit_test(an_adrp_may_name_any_page),
        cmocka_unit_test(a_batch_may_end_in_any_section),
        cmocka_unit_test(explain_names_the_format_and_accounts_for_the_patch),
        cmocka_unit_test(tables_follow_from_the_rest),
        cmocka_unit_test(maps_are_used_and_the_remote_needs_none),
        cmocka_unit_test(mzhdr_spares_the_relocation_table),
    };
    return cmocka_run_group_tests(tests, load_pairs, free_pairs);
}
